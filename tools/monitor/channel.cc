#include "tools/monitor/channel.h"

#include <cmath>
#include <utility>

namespace tool {
namespace {

constexpr const char* kNoSignal = "no-signal";
constexpr std::array kCounts = {"frames",
                                "scored",
                                "skipped",
                                "unmatched",
                                "missing",
                                "repeated",
                                "missing-by-rate",
                                "skipped-by-interval",
                                "skipped-by-overload",
                                "skipped-for-memory",
                                "skipped-while-suspended"};

// Five steps between each two of the metric's stops. They are fixed, so that a fleet's histograms add up.
std::vector<double> bounds_of(const Json& metric) {
  std::vector<double> stops = metric["stops"];
  stops.insert(stops.begin(), metric["best"].get<double>());
  std::vector<double> bounds = {stops[0]};
  for (size_t i = 1; i < stops.size(); ++i) {
    for (int step = 1; step <= 5; ++step)
      bounds.push_back(std::round(1e6 * std::lerp(stops[i - 1], stops[i], step / 5.0)) / 1e6);
  }
  std::ranges::sort(bounds);
  return bounds;
}

void extend(std::deque<Channel::Point>& history, Channel::Point point) {
  if (static_cast<double>(history.size()) >= Channel::kHistory) history.pop_front();
  history.push_back(point);
}

void add_frames(Channel::Score& score, double value, uint64_t frames) {
  score.counts[std::ranges::lower_bound(score.bounds, value) - score.bounds.begin()] += frames;
  score.sum += value * static_cast<double>(frames);
  score.recent_sum += value * static_cast<double>(frames);
  if (score.recent_count == 0 || (value < score.recent_worst) == score.higher_is_better)
    score.recent_worst = value;
  score.recent_count += frames;
}

}  // namespace

Channel::Score& Channel::score_of(const std::string& field, const Json& metric, const std::string& name) {
  Score& score = scores[field];
  if (score.metric.empty()) {
    score = {name, bounds_of(metric), {}, metric["higher-is-better"]};
    score.counts.resize(score.bounds.size() + 1);
  }
  return score;
}

void Channel::add_frame(const Json& frame, const Json& metrics) {
  for (const auto& [field, value] : frame.items()) {
    if (!value.is_number_float()) continue;
    if (!scores.contains(field)) {
      for (const auto& [name, metric] : metrics.items()) {
        if (std::find(metric["fields"].begin(), metric["fields"].end(), field) != metric["fields"].end())
          score_of(field, metric, name);
      }
    }
    const auto found = scores.find(field);
    if (found != scores.end()) add_frames(found->second, value, 1);
  }
}

// With no message for each frame, the running means still tell each second's.
void Channel::add_means(const Json& stats, const Json& metrics) {
  const double before = reading.stats.value("scored", 0.0);
  const double after = stats.value("scored", 0.0);
  for (const auto& [name, metric] : metrics.items()) {
    for (const std::string field : metric["fields"]) {
      const std::string key = field + "-mean";
      if (after > before && stats.contains(key))
        add_frames(
            score_of(field, metric, name),
            (after * stats.value(key, 0.0) - before * reading.stats.value(key, 0.0)) / (after - before),
            static_cast<uint64_t>(after - before));
    }
  }
}

void Channel::add_note(Note note) {
  constexpr size_t kMost = 20;  // of each kind
  // A finding may come as a warning too.
  if (!notes.empty() && !notes.back().is_warning && notes.back().text == note.text) notes.pop_back();
  if (static_cast<size_t>(std::ranges::count(notes, note.is_warning, &Note::is_warning)) == kMost)
    notes.erase(std::ranges::find(notes, note.is_warning, &Note::is_warning));
  notes.push_back(std::move(note));
}

void Channel::set_status(const Json& status, double now) {
  locked = status["locked"];
  if (status.contains("delay")) delay = status["delay"].get<double>() / GST_SECOND;
  if (status["last-frame-age"].is_null()) return;
  heard = heard_ever = true;
  heard_at = now - status["last-frame-age"].get<double>() / GST_SECOND;
}

// By the stream's own time, since frames may come in bursts.
void Channel::add_bitrate(const Reading& now_read, double now) {
  const Json end = now_read.stats.value("end", Json());
  if (!now_read.bytes || end.is_null()) return;
  if (rules.contains(kNoSignal) && is_dead(now)) {
    coded_until_.reset();
    return extend(bitrates, {now, 0, 0});
  }
  const std::pair<uint64_t, uint64_t> until = {*now_read.bytes, end};
  if (reading.bytes.value_or(0) == 0 && now_read.stats.contains("bytes"))
    coded_until_ = {0, now_read.stats.value("start", until.second)};
  const auto [bytes, time] = coded_until_.value_or(until);
  if (until.second >= time && until.second - time < GST_SECOND / 2 && coded_until_) return;
  coded_until_ = until;
  if (until.second <= time || until.first < bytes) return;
  const double bitrate =
      8.0 * GST_SECOND * static_cast<double>(until.first - bytes) / static_cast<double>(until.second - time);
  extend(bitrates, {now, bitrate, bitrate});
}

void Channel::catch_up(Reading now_read, const Json& metrics, double now) {
  // The element has begun another run, of which the monitor is yet to hear.
  if (now_read.stats.value("frames", 0.0) < reading.stats.value("frames", 0.0)) return;
  if (!now_read.frame_messages) add_means(now_read.stats, metrics);
  add_bitrate(now_read, now);
  reading = std::move(now_read);
}

void Channel::tick(Reading now_read, const Json& metrics, double now) {
  catch_up(std::move(now_read), metrics, now);
  for (const std::string& rule : reading.rules) rules.try_emplace(rule);
  std::erase_if(rules, [&](const auto& entry) {
    return !entry.second.posted && !entry.second.raised &&
           std::ranges::find(reading.rules, entry.first) == reading.rules.end();
  });
  for (auto& [field, score] : scores) {
    const auto names_it = [&name = field](const std::string& rule) {
      return rule.substr(0, rule.find_first_of(" <>")) == name;
    };
    if (score.recent_count > 0 && (field == score.metric || std::ranges::any_of(reading.rules, names_it)))
      extend(score.history,
             {now, score.recent_sum / static_cast<double>(score.recent_count), score.recent_worst});
    std::tie(score.recent_sum, score.recent_count) = std::pair(0.0, 0);
  }
}

void Channel::end_run() {
  for (const char* name : kCounts) {
    earlier[name] = count(name);
    reading.stats[name] = 0;
  }
  earlier_bytes = bytes();
  if (reading.bytes) reading.bytes = 0;
  coded_until_.reset();
  playing = heard = locked = false;
}

uint64_t Channel::count(const std::string& name) const {
  return reading.stats.value(name, uint64_t{0}) + (earlier.contains(name) ? earlier.at(name) : 0);
}

std::vector<std::pair<const char*, uint64_t>> Channel::skipped() const {
  std::vector<std::pair<const char*, uint64_t>> counts = {{"interval", count("skipped-by-interval")},
                                                          {"overload", count("skipped-by-overload")},
                                                          {"memory", count("skipped-for-memory")},
                                                          {"suspended", count("skipped-while-suspended")}};
  uint64_t rest = count("skipped");
  for (const auto& [reason, some] : counts) rest -= std::min(some, rest);
  counts.emplace_back("other", rest);
  return counts;
}

bool Channel::holds(const std::string& rule, double now) const {
  if (gone_at) return false;
  return rules.at(rule).posted || (rule == kNoSignal && (!playing || !heard) && age(now) > reading.hold);
}

bool Channel::is_dead(double now) const {
  constexpr double kSilence = 3;  // where no rule says how long
  if (!playing) return true;
  return rules.contains(kNoSignal) ? holds(kNoSignal, now) && age(now) > reading.hold : age(now) > kSilence;
}

std::optional<double> Channel::lately(const std::deque<Point>& history, double now) {
  constexpr double kFresh = 15;  // above the length of a segment
  constexpr double kSpan = 3.5;
  if (history.empty() || now - history.back().time > kFresh) return std::nullopt;
  double sum = 0;
  int count = 0;
  for (auto point = history.rbegin(); point != history.rend() && history.back().time - point->time < kSpan;
       ++point)
    sum += point->mean, ++count;
  return sum / count;
}

std::string Channel::main_metric(const Json& metrics, double now) const {
  std::string best;
  for (const auto& [field, score] : scores) {
    if (field == score.metric && lately(score.history, now) &&
        (best.empty() || metrics[field]["rank"] > metrics[best]["rank"]))
      best = field;
  }
  return best;
}

}  // namespace tool
