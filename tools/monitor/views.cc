#include "tools/monitor/views.h"

#include <cmath>

namespace tool {
namespace {

// From the best to the worst.
enum class Condition { gone, ok, suspended, warned, recovered, unscored, poor, unlocked, alarm, dead, down };
constexpr std::array kConditionNames = {"gone", "ok",       "suspended", "warned", "recovered", "unscored",
                                        "poor", "unlocked", "alarm",     "dead",   "down"};

Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }

// Where a score lies among its metric's colour stops: 0 at dark green, 2 at yellow, 3 at red and 4 at
// magenta.
double severity_of(double score, const Json& metric) {
  const std::vector<double> stops = metric["stops"];
  double severity = 0;
  for (size_t i = 1; i < stops.size(); ++i)
    severity += std::clamp((score - stops[i - 1]) / (stops[i] - stops[i - 1]), 0.0, 1.0);
  return severity;
}

struct Tile {
  Tile(const Channels& channels, const std::string& label);
  Json fields;
  Condition condition;
  size_t alarms = 0;
  double severity = 0;
};

Condition condition_of(const Channel& channel, const Tile& tile, bool scored, double now) {
  constexpr double kPoor = 2.5;
  using enum Condition;
  if (channel.gone_at) return gone;
  if (channel.is_dead(now)) return channel.playing ? dead : down;
  if (tile.alarms > 0) return alarm;
  if (channel.reading.suspended) return suspended;
  if (!channel.locked) return unlocked;
  if (!scored) return unscored;
  if (tile.severity > kPoor) return poor;
  if (channel.alarmed_at && now - *channel.alarmed_at < Channel::kRecent) return recovered;
  return !channel.notes.empty() && now - channel.notes.back().time < Channel::kRecent ? warned : ok;
}

Tile::Tile(const Channels& channels, const std::string& label) {
  constexpr double kStillScored = 2.5;  // seconds; a ruined feed is scored, though it looks like no reference
  const Channel& channel = channels.all().at(label);
  const double now = channels.now();
  const bool flows = !channel.is_dead(now);
  Json raised = Json::array();
  for (const auto& [text, rule] : channel.rules) {
    if (rule.raised) raised.push_back(text);
  }
  alarms = raised.size();
  Json score;
  if (const std::string name = channel.main_metric(channels.metrics(), now);
      !name.empty() && flows && !channel.reading.suspended &&
      (channel.locked || now - channel.scores.at(name).history.back().time < kStillScored)) {
    const Json& metric = channels.metrics()[name];
    const double value = Channel::lately(channel.scores.at(name).history, now).value_or(0);
    severity = severity_of(value, metric);
    score = {{"value", value},
             {"label", metric["label"]},
             {"unit", metric["unit"]},
             {"decimals", metric["decimals"]}};
  }
  condition = condition_of(channel, *this, !score.is_null(), now);
  Json age;
  if (!flows && channel.heard_ever) age = channel.age(now);
  if (condition == Condition::warned) age = now - channel.notes.back().time;
  if (condition == Condition::recovered) age = now - channel.alarmed_at.value_or(now);
  fields = {{"element", label},
            {"condition", kConditionNames[static_cast<size_t>(condition)]},
            {"age", age},
            {"raised", raised},
            {"score", score},
            {"bitrate", or_null(flows ? Channel::lately(channel.bitrates, now) : std::nullopt)}};
}

Json alarms_of(const Channel& channel) {
  Json alarms = Json::object();
  for (const auto& [text, rule] : channel.rules) alarms[text] = rule.raised;
  return alarms;
}

Json head_of(const Channels& channels, double now) {
  return {{"now", now}, {"up", channels.up()}, {"trouble", channels.up() ? "" : channels.trouble}};
}

}  // namespace

Json status_view(const Channels& channels) {
  constexpr size_t kPoints = 300;
  constexpr size_t kWarnings = 5;
  const double now = channels.now();
  Json view = head_of(channels, now);
  Json& all = view["elements"] = Json::array();
  for (const auto& [label, channel] : channels.all()) {
    if (channel.gone_at) continue;
    Json history = Json::object();
    for (const auto& [field, score] : channel.scores) {
      if (field != score.metric) continue;
      Json& points = history[field] = Json::array();
      for (size_t i = score.history.size() - std::min(score.history.size(), kPoints);
           i < score.history.size(); ++i)
        points.push_back({score.history[i].time, score.history[i].mean, score.history[i].worst});
    }
    Json warnings = Json::array();
    for (const Channel::Note& note : channel.notes) {
      if (note.is_warning) warnings.push_back(note.text);
      if (warnings.size() > kWarnings) warnings.erase(0);
    }
    Json stats = channel.reading.stats;
    for (const auto& [name, count] : channel.earlier) stats[name] = channel.count(name);
    all.push_back({{"element", label},
                   {"state", channel.is_dead(now) ? "dead"
                             : channel.locked     ? "locked"
                                                  : "unlocked"},
                   {"last-frame-age", channel.heard_ever ? Json(channel.age(now)) : Json()},
                   {"delay", or_null(channel.is_locked(now) ? channel.delay : std::nullopt)},
                   {"stats", stats},
                   {"alarms", alarms_of(channel)},
                   {"warnings", warnings},
                   {"history", history}});
  }
  return view;
}

Json wall_view(const Channels& channels) {
  std::vector<Tile> tiles;
  for (const auto& [label, channel] : channels.all()) tiles.emplace_back(channels, label);
  // By whole colour stops, so that tiles do not trade places with every flicker of a score.
  std::ranges::stable_sort(tiles, std::greater(), [](const Tile& tile) {
    return std::tuple(tile.condition, tile.alarms, std::floor(tile.severity));
  });
  Json view = head_of(channels, channels.wall_time());
  Json& all = view["channels"] = Json::array();
  for (Tile& tile : tiles) all.push_back(std::move(tile.fields));
  return view;
}

Json channel_view(const Channels& channels, const std::string& label, double since) {
  const Channel& channel = channels.all().at(label);
  const double now = channels.now();
  const double wall = channels.wall_time();
  const auto points_of = [&](const std::deque<Channel::Point>& history) {
    Json points = Json::array();
    for (const auto [time, mean, worst] : history) {
      if (now - time <= Channel::kHistory && time - now + wall > since)
        points.push_back({time - now + wall, mean, worst});
    }
    return points;
  };
  Json view = head_of(channels, wall);
  view.update(Tile(channels, label).fields);
  view["delay"] = or_null(channel.is_locked(now) ? channel.delay : std::nullopt);
  view["backend"] = channel.reading.stats.value("backend", "none");
  for (const char* name : {"frames", "scored", "unmatched", "repeated", "missing-by-rate"})
    view["counts"][name] = channel.count(name);
  view["counts"]["lost"] = channel.count("missing") - channel.count("missing-by-rate");
  for (const auto& [reason, count] : channel.skipped()) view["skipped"][reason] = count;
  view["rules"] = Json::array();
  for (const auto& [text, rule] : channel.rules)
    view["rules"].push_back({{"rule", text}, {"raised", rule.raised}, {"times", rule.times}});
  view["notes"] = Json::array();
  for (const Channel::Note& note : channel.notes) {
    if (now - note.time <= Channel::kHistory)
      view["notes"].push_back({{"time", note.time - now + wall}, {"text", note.text}});
  }
  view["bitrates"] = points_of(channel.bitrates);
  view["history"] = Json::object();
  for (const auto& [field, score] : channel.scores) {
    if (score.history.empty()) continue;
    const Json& metric = channels.metrics()[score.metric];
    view["history"][field] = {{"label", field == score.metric ? metric["label"] : Json(field)},
                              {"unit", metric["unit"]},
                              {"decimals", metric["decimals"]},
                              {"higher-is-better", score.higher_is_better},
                              {"rank", metric["rank"]},
                              {"points", points_of(score.history)}};
  }
  return view;
}

Json circumstances_of(const Channels& channels, const std::string& label) {
  constexpr double kJustBefore = 30;
  const Channel& channel = channels.all().at(label);
  const double now = channels.now();
  Json scores = Json::object();
  for (const auto& [field, score] : channel.scores) {
    if (field != score.metric || channel.is_dead(now)) continue;
    if (score.recent_count > 0) {
      scores[field] = score.recent_sum / static_cast<double>(score.recent_count);
    } else if (Channel::lately(score.history, now)) {
      scores[field] = score.history.back().mean;
    }
  }
  Json notes = Json::array();
  for (const Channel::Note& note : channel.notes) {
    if (now - note.time < kJustBefore && notes.size() < 3) notes.push_back(note.text);
  }
  if (!channel.playing && !channels.trouble.empty())
    notes.push_back("The pipeline is down: " + channels.trouble);
  const bool has_bitrate =
      !channel.is_dead(now) && Channel::lately(channel.bitrates, now) && channel.bitrates.back().mean > 0;
  return {{"scores", scores},
          {"bitrate", has_bitrate ? Json(channel.bitrates.back().mean) : Json()},
          {"notes", notes}};
}

}  // namespace tool
