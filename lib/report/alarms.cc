#include "lib/report/alarms.h"

#include <algorithm>

namespace vq {

std::optional<std::pair<double, bool>> Alarms::Watch::read(const Outcome& outcome, const Symptoms& symptoms) {
  const Frame& frame = outcome.pair.distorted;
  const Scores& scores = outcome.measurement.scores;
  const auto judge = [&](double seen) {
    return std::pair(seen, rule.kind == AlarmRule::Kind::below ? seen < rule.limit : seen > rule.limit);
  };
  if (rule.watches_score()) {
    if (!scores.has(rule.field)) return std::nullopt;
    if (rule.stretch == 0) return judge(scores[rule.field]);
    mean.add(frame.clock(), frame.running_duration, scores[rule.field]);
    return mean.is_whole() ? std::optional(judge(mean.mean())) : std::nullopt;
  }
  if (outcome.pair.still_on_screen) return std::nullopt;
  if (rule.kind == AlarmRule::Kind::bitrate) {
    if (!frame.coded_bytes) return std::nullopt;
    // The bytes are also those of the frames that were not decoded since the one before.
    const Nanos end = frame.clock() + frame.running_duration;
    const Nanos begin = counted_until != kNoTime && counted_until < end ? counted_until : frame.clock();
    counted_until = end;
    if (end > begin)
      mean.add(begin, end - begin,
               8.0 * kSecond * static_cast<double>(*frame.coded_bytes) / static_cast<double>(end - begin));
    return mean.is_whole() ? std::optional(judge(mean.mean())) : std::nullopt;
  }
  if (outcome.pair.abandoned || rule.kind == AlarmRule::Kind::no_signal) return std::nullopt;
  if (rule.kind == AlarmRule::Kind::loss) {
    if (!symptoms.loss) return std::nullopt;
    return std::pair(*symptoms.loss, *symptoms.loss > rule.limit);
  }
  const bool met = rule.kind == AlarmRule::Kind::freeze ? symptoms.frozen : !outcome.pair.reference;
  return std::pair(met ? 1.0 : 0.0, met);
}

std::vector<Record> Alarms::update(const std::vector<AlarmRule>& rules, MetricSet metrics, Nanos hold,
                                   const Outcome& outcome, const Symptoms& symptoms) {
  const Frame& frame = outcome.pair.distorted;
  std::vector<Record> changes;
  const auto flip = [&](Watch& watch) {
    watch.active = !watch.active;
    watch.differs_since = kNoTime;
    changes.push_back({Message::alarm});
    changes.back().add("rule", watch.rule.text).add("active", watch.active).add("value", watch.value);
    changes.back().add("frame", frame.number).add("running-time", Time{frame.running_time});
  };
  const auto in_force = [&](const AlarmRule& rule) {
    return std::ranges::find(rules, rule) != rules.end() &&
           (!rule.watches_score() || metrics.has(fields()[rule.field].metric));
  };

  for (Watch& watch : watches_) {
    if (watch.active && !in_force(watch.rule)) flip(watch);
  }
  std::erase_if(watches_, [&](const Watch& watch) { return !in_force(watch.rule); });
  for (const AlarmRule& rule : rules) {
    if (in_force(rule) && std::ranges::find(watches_, rule, &Watch::rule) == watches_.end())
      watches_.push_back({rule});
  }

  for (Watch& watch : watches_) {
    const auto seen = watch.read(outcome, symptoms);
    if (!seen) continue;
    watch.value = seen->first;
    if (seen->second == watch.active) {
      watch.differs_since = kNoTime;
      continue;
    }
    if (watch.differs_since == kNoTime || frame.clock() < watch.differs_since)
      watch.differs_since = frame.clock();
    // A stretch that the rule names has had its time already.
    const bool at_once = !watch.active && watch.rule.names_stretch;
    if (at_once || frame.clock() - watch.differs_since >= hold) flip(watch);
  }
  return changes;
}

}  // namespace vq
