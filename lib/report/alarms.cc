#include "lib/report/alarms.h"

#include <algorithm>
#include <chrono>
#include <utility>

namespace vq {

Record alarm_record(const std::string& rule, bool active, double value, const Frame& frame) {
  const std::chrono::nanoseconds now = std::chrono::system_clock::now().time_since_epoch();
  Record record = {Message::alarm};
  record.add("rule", rule).add("active", active).add("value", value);
  return record.add("frame", frame.number)
      .add("running-time", Time{frame.running_time})
      .add("wall-time", Time{now.count()});
}

std::optional<std::pair<double, bool>> Alarms::Watch::read(const Outcome& outcome, const Symptoms& symptoms) {
  const Frame& frame = outcome.pair.distorted;
  const Scores& scores = outcome.measurement.scores;
  const auto judge = [&](double seen) {
    return std::pair(seen, rule.kind == AlarmRule::Kind::below ? seen < rule.limit : seen > rule.limit);
  };
  if (rule.watches_air()) {
    const bool met = symptoms.air == (rule.kind == AlarmRule::Kind::black ? Air::black : Air::still);
    return symptoms.air ? std::optional(std::pair(met ? 1.0 : 0.0, met)) : std::nullopt;
  }
  if (frame.suspended) {
    *this = {.rule = rule, .active = active, .value = value};
    return std::nullopt;
  }
  if (rule.watches_score()) {
    if (!scores.has(rule.field)) return std::nullopt;
    if (rule.stretch == 0) return judge(scores[rule.field]);
    mean.add(frame.clock(), frame.running_duration, scores[rule.field]);
    return mean.is_whole() ? std::optional(judge(mean.mean())) : std::nullopt;
  }
  if (outcome.pair.still_on_screen) return std::nullopt;
  if (rule.kind == AlarmRule::Kind::bitrate) {
    if (!frame.coding) return std::nullopt;
    // The bytes are also those of the frames that were not decoded since the one before.
    const Nanos end = frame.clock() + frame.running_duration;
    const Nanos begin = counted_until != kNoTime && counted_until < end ? counted_until : frame.clock();
    counted_until = end;
    if (end > begin)
      mean.add(begin, end - begin,
               8.0 * kSecond * static_cast<double>(frame.coding->bytes) / static_cast<double>(end - begin));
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

bool Alarms::Watch::follow(bool met, const Frame& frame, Nanos hold) {
  constexpr Nanos kHole = 250 * kMillisecond;
  const Nanos now = frame.clock();
  // A frame stands for those after it that could not tell, but not for a whole outage.
  if (const Nanos before = std::exchange(met_at, met ? now : kNoTime); before != kNoTime && !active)
    share.add(before, std::clamp(now, before, before + std::max(hold / 2, frame.running_duration)));
  // Lost frames cannot tell of themselves, so the frame after a hole stands for it.
  if (const Nanos before = std::exchange(told_at, now); rule.kind == AlarmRule::Kind::loss && met &&
                                                        !active && before != kNoTime &&
                                                        now - before > kHole + frame.running_duration) {
    share.add(std::max(before, share.end()), now);
    if (differs_since == kNoTime) differs_since = before + frame.running_duration;
  }
  const bool mostly = !active && share.is_most(now, hold);
  if (met == active) {
    differs_since = kNoTime;
    return false;
  }
  if (differs_since == kNoTime || now < differs_since) differs_since = now;
  // A stretch that the rule names has had its time already.
  return mostly || (!active && rule.names_stretch) || now - differs_since >= hold;
}

std::vector<Record> Alarms::update(const std::vector<AlarmRule>& rules, MetricSet metrics, Nanos hold,
                                   const Outcome& outcome, const Symptoms& symptoms) {
  const Frame& frame = outcome.pair.distorted;
  std::vector<Record> changes;
  const auto flip = [&](Watch& watch) {
    watch.active = !watch.active;
    watch.differs_since = kNoTime;
    watch.share = {};
    changes.push_back(alarm_record(watch.rule.text, watch.active, watch.value, frame));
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
    if (watch.follow(seen->second, frame, hold)) flip(watch);
  }
  return changes;
}

}  // namespace vq
