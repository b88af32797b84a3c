#include "gst/report/alarms.h"

#include <algorithm>

namespace vq {
namespace {

// What the frame says about the rule, if anything: the value, and whether it meets the rule.
std::optional<std::pair<double, bool>> reading(const AlarmRule& rule, const Outcome& outcome,
                                               const Symptoms& symptoms) {
  const Scores& scores = outcome.measurement.scores;
  if (rule.watches_score()) {
    if (!scores.has(rule.field)) return std::nullopt;
    const double value = scores[rule.field];
    return std::pair(value, rule.kind == AlarmRule::Kind::below ? value < rule.limit : value > rule.limit);
  }
  if (outcome.pair.abandoned || rule.kind == AlarmRule::Kind::no_signal) return std::nullopt;
  if (rule.kind == AlarmRule::Kind::loss) {
    if (!symptoms.loss) return std::nullopt;
    return std::pair(*symptoms.loss, *symptoms.loss > rule.limit);
  }
  const bool met = rule.kind == AlarmRule::Kind::freeze ? symptoms.frozen : !outcome.pair.reference;
  return std::pair(met ? 1.0 : 0.0, met);
}

}  // namespace

std::vector<Record> Alarms::update(const std::vector<AlarmRule>& rules, MetricSet metrics, Nanos hold,
                                   const Outcome& outcome, const Symptoms& symptoms) {
  const Frame& frame = outcome.pair.distorted;
  std::vector<Record> changes;
  const auto flip = [&](Watch& watch) {
    watch.active = !watch.active;
    watch.differs_since = kNoTime;
    changes.push_back({"vq-alarm"});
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
    const auto seen = reading(watch.rule, outcome, symptoms);
    if (!seen) continue;
    watch.value = seen->first;
    if (seen->second == watch.active) {
      watch.differs_since = kNoTime;
      continue;
    }
    if (watch.differs_since == kNoTime || frame.clock() < watch.differs_since)
      watch.differs_since = frame.clock();
    if (frame.clock() - watch.differs_since >= hold) flip(watch);
  }
  return changes;
}

}  // namespace vq
