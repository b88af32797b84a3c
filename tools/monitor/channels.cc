#include "tools/monitor/channels.h"

#include <utility>

#include "lib/finding/rule_text.h"

namespace tool {

// NOLINTNEXTLINE(performance-unnecessary-value-param): try_emplace() moves it
void Channels::attach(const std::string& label, std::shared_ptr<GstElement> element) {
  if (metrics_.empty()) metrics_ = structure_property(element.get(), "metric-table");
  Channel& channel = channels_.try_emplace(label, now()).first->second;
  if (std::exchange(channel.gone_at, std::nullopt)) channel.heard_at = now();
  Reading reading = scorers_.try_emplace(label, std::move(element)).first->second.read();
  // An element that is about to start still has the stats of its last run.
  std::tie(channel.reading.rules, channel.reading.hold) = std::tie(reading.rules, reading.hold);
  if (channel.reading.stats.empty())
    channel.reading.stats = reading.stats.value("frames", 0) == 0 ? reading.stats : Json::object();
  for (const std::string& rule : reading.rules) channel.rules.try_emplace(rule);
}

void Channels::detach(const std::string& label, const Json& stats) {
  const auto scorer = scorers_.extract(label);
  if (!scorer) return;
  Reading reading = scorer.mapped().read();
  if (!stats.is_null()) reading.stats = stats;
  if (reading.stats.contains("bytes")) reading.bytes = reading.stats["bytes"].get<uint64_t>();
  channels_.at(label).tick(std::move(reading), metrics_, now());
  channels_.at(label).end_run();
}

Channel* Channels::find(const std::string& label) {
  const auto found = channels_.find(label);
  return found != channels_.end() ? &found->second : nullptr;
}

std::shared_ptr<GstElement> Channels::element_of(const std::string& label) const {
  const auto found = scorers_.find(label);
  return found != scorers_.end() ? found->second.element() : nullptr;
}

void Channels::refresh() {
  for (const auto& [label, scorer] : scorers_) channels_.at(label).set_status(scorer.status(), now());
}

void Channels::tick() {
  constexpr double kFarewell = 60;
  refresh();
  for (auto& [label, scorer] : scorers_) channels_.at(label).tick(scorer.read(), metrics_, now());
  std::erase_if(channels_,
                [&](const auto& entry) { return now() - entry.second.gone_at.value_or(now()) > kFarewell; });
}

Json Channels::own_alarm(const std::string& label, const std::string& rule, bool active) const {
  return {{"rule", rule},
          {"active", active},
          {"value", active ? 1.0 : 0.0},
          {"frame", 0},
          {"running-time", nullptr},
          {"wall-time", static_cast<uint64_t>(wall_time() * GST_SECOND)},
          {"element", label}};
}

std::vector<Json> Channels::changes_of(const std::string& label, const Json& cause) {
  Channel& channel = channels_.at(label);
  std::vector<Json> changes;
  for (auto& [text, rule] : channel.rules) {
    if (channel.holds(text, now()) == rule.raised) continue;
    rule.raised = !rule.raised;
    rule.raised ? static_cast<void>(++rule.times) : static_cast<void>(channel.alarmed_at = now());
    const bool told = !cause.is_null() && cause["rule"] == text && cause["active"] == rule.raised;
    changes.push_back(told ? cause : own_alarm(label, text, rule.raised));
  }
  return changes;
}

std::vector<Json> Channels::clear_posted(const std::string& label) {
  std::vector<Json> messages;
  for (auto& [text, rule] : channels_.at(label).rules) {
    if (std::exchange(rule.posted, false)) messages.push_back(own_alarm(label, text, false));
  }
  return messages;
}

void Channels::carry_posted(const std::string& label) {
  for (auto& [text, rule] : channels_.at(label).rules) {
    if (rule.posted && !rule.carried_for) rule.carried_for = 0;
  }
}

// It takes at most three holds to raise a rule, after the stretch that it names.
std::vector<Json> Channels::clear_carried(const std::string& label) {
  Channel& channel = channels_.at(label);
  const bool flows = channel.heard && channel.playing && channel.age(now()) < 1;
  std::vector<Json> messages;
  for (auto& [text, rule] : channel.rules) {
    if (!rule.carried_for) continue;
    *rule.carried_for += flows ? 1 : 0;
    const std::vector<std::string> stretch = match(R"(@\s*(.*)$)", text);
    const double seconds =
        stretch.empty() ? 0 : static_cast<double>(vq::parse_stretch(stretch[0]).value_or(0)) / GST_SECOND;
    if (text != "no-signal" && *rule.carried_for <= 1 + seconds + 3 * channel.reading.hold) continue;
    rule.carried_for.reset();
    if (std::exchange(rule.posted, false)) messages.push_back(own_alarm(label, text, false));
  }
  return messages;
}

void Channels::catch_up(const std::string& label) {
  if (const auto scorer = scorers_.find(label); scorer != scorers_.end())
    channels_.at(label).catch_up(scorer->second.read(), metrics_, now());
}

bool Channels::up() const {
  return std::ranges::any_of(channels_, [](const auto& entry) { return entry.second.playing; });
}

bool Channels::flowing() const {
  return std::ranges::any_of(
      channels_, [&](const auto& entry) { return entry.second.heard && entry.second.age(now()) < 1; });
}

}  // namespace tool
