#include "gst/report/alarms.h"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace vq {
namespace {

std::string_view trimmed(std::string_view text) {
  const size_t first = text.find_first_not_of(" \t");
  return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

AlarmRule parse_rule(std::string_view text) {
  AlarmRule rule = {std::string(text)};
  const auto fail = [&](const std::string& why) { return Error("alarm rule \"" + rule.text + "\": " + why); };
  if (text == "freeze" || text == "lost") {
    rule.kind = text == "freeze" ? AlarmRule::Kind::freeze : AlarmRule::Kind::lost;
    return rule;
  }
  const size_t sign = text.find_first_of("<>");
  if (sign == std::string_view::npos) throw fail("expected FIELD<NUMBER, FIELD>NUMBER, freeze or lost");
  rule.kind = text[sign] == '<' ? AlarmRule::Kind::below : AlarmRule::Kind::above;

  const std::string_view name = trimmed(text.substr(0, sign));
  const std::optional<int> field = find_field(name);
  if (!field) throw fail("there is no score called \"" + std::string(name) + "\"");
  rule.field = *field;

  const std::string_view number = trimmed(text.substr(sign + 1));
  const auto [end, status] = std::from_chars(number.data(), number.data() + number.size(), rule.limit);
  if (status != std::errc() || end != number.data() + number.size() || !std::isfinite(rule.limit)) {
    throw fail("\"" + std::string(number) + "\" is not a number");
  }
  return rule;
}

// What the frame says about the rule, if anything: the value, and whether it meets the rule.
std::optional<std::pair<double, bool>> reading(const AlarmRule& rule, const Outcome& outcome, Step step) {
  const Scores& scores = outcome.measurement.scores;
  if (rule.watches_score()) {
    if (!scores.has(rule.field)) return std::nullopt;
    const double value = scores[rule.field];
    return std::pair(value, rule.kind == AlarmRule::Kind::below ? value < rule.limit : value > rule.limit);
  }
  if (outcome.pair.abandoned) return std::nullopt;
  const bool met = rule.kind == AlarmRule::Kind::freeze ? step.frozen() : !outcome.pair.reference;
  return std::pair(met ? 1.0 : 0.0, met);
}

}  // namespace

std::vector<AlarmRule> parse_alarms(std::string_view text) {
  std::vector<AlarmRule> rules;
  while (!text.empty()) {
    const size_t end = std::min(text.find(','), text.size());
    if (const std::string_view part = trimmed(text.substr(0, end)); !part.empty()) {
      AlarmRule rule = parse_rule(part);
      if (std::ranges::find(rules, rule) == rules.end()) rules.push_back(std::move(rule));
    }
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return rules;
}

std::vector<Record> Alarms::update(const std::vector<AlarmRule>& rules, MetricSet metrics, Nanos hold,
                                   const Outcome& outcome, Step step) {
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
    const auto seen = reading(watch.rule, outcome, step);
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
