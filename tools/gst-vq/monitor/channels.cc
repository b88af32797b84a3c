#include "tools/gst-vq/monitor/channels.h"

#include <cmath>
#include <filesystem>
#include <utility>

#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

constexpr size_t kHistory = 300;
constexpr size_t kWarnings = 5;
constexpr std::array kCounts = {"frames", "scored", "skipped", "unmatched", "missing", "repeated"};
constexpr const char* kNoSignal = "no-signal";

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

std::string pair_of(const char* name, const std::string& value) {
  g_autofree gchar* valid = g_utf8_make_valid(value.c_str(), -1);
  std::string text = std::string(name) + "=\"";
  for (const char c : std::string_view(valid))
    text += c == '\n' ? "\\n" : c == '"' || c == '\\' ? std::string{'\\', c} : std::string(1, c);
  return text + '"';
}

bool is_scorer(GstElement* element) {
  GstElementFactory* factory = gst_element_get_factory(element);
  const std::string name = factory != nullptr ? GST_OBJECT_NAME(factory) : "";
  return name == "vqcompare" || name == "vqprobe";
}

double now() { return static_cast<double>(g_get_monotonic_time()) / G_USEC_PER_SEC; }

void find_scorers(GstElement* element, std::vector<std::shared_ptr<GstElement>>& found) {
  if (is_scorer(element)) return found.push_back(hold(GST_ELEMENT(gst_object_ref(element))));
  for (guint i = 0; GST_IS_BIN(element); ++i) {
    const auto child = hold(gst_child_proxy_get_child_by_index(GST_CHILD_PROXY(element), i));
    if (!child) break;
    if (GST_IS_ELEMENT(child.get())) find_scorers(GST_ELEMENT(child.get()), found);
  }
}

// An element begins its log afresh, so a later run gets one of its own: scores.2.csv.
void number_log(GstElement* element, int number) {
  g_autofree gchar* name = nullptr;
  g_object_get(element, "log-file", &name, nullptr);
  std::error_code ignored;
  if (name == nullptr || number == 1 || !std::filesystem::is_regular_file(name, ignored)) return;
  std::filesystem::path path = name;
  path.replace_extension(std::to_string(number) + path.extension().string());
  g_object_set(element, "log-file", path.c_str(), nullptr);
}

}  // namespace

std::string label_of(GstObject* element) {
  const auto parent = hold(gst_object_get_parent(element));
  const std::string name = GST_OBJECT_NAME(element);
  return parent && GST_OBJECT_PARENT(parent.get()) != nullptr ? label_of(parent.get()) + '/' + name : name;
}

uint64_t Channels::Channel::count(const std::string& name) const {
  return stats.value(name, uint64_t{0}) + (earlier.contains(name) ? earlier.at(name) : 0);
}

double Channels::Channel::age() const { return now() - heard_at; }

void Channels::adopt(GstElement* pipeline) {
  std::vector<std::shared_ptr<GstElement>> found;
  find_scorers(pipeline, found);
  for (size_t i = 0; i < found.size(); ++i) {
    if (i == order_.size()) {
      order_.push_back(label_of(GST_OBJECT(found[i].get())));
      channels_[order_[i]].heard_at = now();
    }
    Channel& channel = channels_[order_[i]];
    channel.element = found[i];
    number_log(channel.element.get(), channel.logs);
    g_autofree gchar* rules = nullptr;
    guint64 hold = 0;
    g_object_get(channel.element.get(), "alarms", &rules, "alarm-hold", &hold, nullptr);
    channel.hold = static_cast<double>(hold) / GST_SECOND;
    for (const std::string& rule : split(rules != nullptr ? rules : "", ","))
      channel.alarms.try_emplace(rule, false);
  }
  tick();
}

void Channels::retire() {
  tick();
  for (auto& [name, channel] : channels_) {
    if (channel.stats.value("scored", uint64_t{0}) > 0) ++channel.logs;
    for (const char* count : kCounts) {
      channel.earlier[count] = channel.count(count);
      channel.stats[count] = 0;
    }
    channel.element.reset();
    channel.heard = channel.locked = false;
  }
}

std::string Channels::label(GstObject* element) const {
  for (const auto& [name, channel] : channels_) {
    if (GST_OBJECT(channel.element.get()) == element) return name;
  }
  return label_of(element);
}

std::vector<Json> Channels::clear_alarms() {
  std::vector<Json> messages;
  for (auto& [name, channel] : channels_) {
    for (auto& [rule, raised] : channel.alarms) {
      if (!std::exchange(raised, false)) continue;
      messages.push_back({{"rule", rule},
                          {"active", false},
                          {"value", 0.0},
                          {"frame", 0},
                          {"running-time", nullptr},
                          {"wall-time", g_get_real_time() * 1000},
                          {"element", name}});
    }
  }
  return messages;
}

void Channels::refresh() {
  for (auto& [name, channel] : channels_) {
    if (!channel.element) continue;
    const Json status = structure_property(channel.element.get(), "status");
    channel.locked = status["locked"];
    if (status.contains("delay")) channel.delay = status["delay"].get<double>() / GST_SECOND;
    if (status["last-frame-age"].is_null()) continue;
    channel.heard = channel.heard_ever = true;
    channel.heard_at = now() - status["last-frame-age"].get<double>() / GST_SECOND;
  }
}

bool Channels::flowing() const {
  return std::ranges::any_of(channels_,
                             [](const auto& entry) { return entry.second.heard && entry.second.age() < 1; });
}

// An element cannot say that there is no signal while it is not running, and a new one has seen no silence.
std::map<std::string, bool> Channels::alarms_of(const Channel& channel) const {
  std::map<std::string, bool> alarms = channel.alarms;
  if (alarms.contains(kNoSignal) && (!up_ || !channel.heard) && channel.age() > channel.hold)
    alarms[kNoSignal] = true;
  return alarms;
}

bool Channels::is_dead(const Channel& channel) const {
  constexpr double kSilence = 3;  // seconds, where no rule says how long
  if (!up_) return true;
  return channel.alarms.contains(kNoSignal) ? alarms_of(channel).at(kNoSignal) && channel.age() > channel.hold
                                            : channel.age() > kSilence;
}

void Channels::take(const std::string& label, const std::string& kind, const Json& message) {
  Channel& channel = channels_[label];
  if (kind == "vq-alarm") channel.alarms[message["rule"]] = message["active"];
  if (kind != "vq-frame") return;
  for (const auto& [field, value] : message.items()) {
    if (!value.is_number_float()) continue;
    Score& score = channel.scores[field];
    if (score.bounds.empty()) {
      const Json& metric = *metric_of_field(field);
      score.bounds = bounds_of(metric);
      score.counts.resize(score.bounds.size() + 1);
      score.higher_is_better = metric["higher-is-better"];
    }
    const double number = value;
    ++score.counts[std::ranges::lower_bound(score.bounds, number) - score.bounds.begin()];
    score.sum += number;
    score.recent_sum += number;
    if (score.recent_count++ == 0 || (number < score.recent_worst) == score.higher_is_better)
      score.recent_worst = number;
  }
}

void Channels::take_warning(const std::string& label, const std::string& text) {
  if (!channels_.contains(label)) return;
  std::deque<std::string>& warnings = channels_[label].warnings;
  warnings.push_back(text);
  if (warnings.size() > kWarnings) warnings.pop_front();
}

void Channels::tick() {
  refresh();
  for (auto& [name, channel] : channels_) {
    if (channel.element) channel.stats = structure_property(channel.element.get(), "stats");
    for (auto& [field, score] : channel.scores) {
      if (score.recent_count == 0) continue;
      score.history.push_back(
          {now(),
           std::exchange(score.recent_sum, 0) / static_cast<double>(std::exchange(score.recent_count, 0)),
           score.recent_worst});
      if (score.history.size() > kHistory) score.history.pop_front();
    }
  }
}

std::string Channels::exposition() const {
  const auto family = [](const std::string& name, const char* type, const char* help) {
    return "# HELP " + name + ' ' + help + "\n# TYPE " + name + ' ' + type + '\n';
  };
  const auto sample = [](const char* name, const std::string& labels, const Json& value) {
    return name + ('{' + labels + "} ") + dump(value) + '\n';
  };
  std::string scores = family("vq_score", "histogram", "The scores of the frames.");
  std::string frames = family("vq_frames_total", "counter", "Distorted frames, by what became of them.");
  std::string missing =
      family("vq_missing_frames_total", "counter", "Reference frames that no distorted frame showed.");
  std::string repeated = family("vq_repeated_frames_total", "counter",
                                "Distorted frames that showed the previous reference frame again.");
  std::string alarms = family("vq_alarm_active", "gauge", "Whether an alarm rule is raised.");
  const std::string up = family("vq_pipeline_up", "gauge", "Whether the pipeline is playing.") +
                         "vq_pipeline_up " + (up_ ? "1\n" : "0\n");
  std::string ages = family("vq_last_frame_age_seconds", "gauge", "The time since the last distorted frame.");
  std::string locks =
      family("vq_locked", "gauge", "Whether frames are arriving and finding their reference frames.");
  std::string delays =
      family("vq_delay_seconds", "gauge", "How far the distorted feed is behind the reference.");
  for (const auto& [name, channel] : channels_) {
    const std::string element = pair_of("element", name);
    for (const auto& [field, score] : channel.scores) {
      const std::string labels = element + ',' + pair_of("field", field);
      uint64_t count = 0;
      for (size_t i = 0; i < score.counts.size(); ++i) {
        scores +=
            sample("vq_score_bucket",
                   labels + ',' + pair_of("le", i < score.bounds.size() ? dump(score.bounds[i]) : "+Inf"),
                   count += score.counts[i]);
      }
      scores += sample("vq_score_sum", labels, score.sum) + sample("vq_score_count", labels, count);
    }
    for (const char* outcome : {"scored", "skipped", "unmatched"})
      frames +=
          sample("vq_frames_total", element + ',' + pair_of("outcome", outcome), channel.count(outcome));
    missing += sample("vq_missing_frames_total", element, channel.count("missing"));
    repeated += sample("vq_repeated_frames_total", element, channel.count("repeated"));
    ages += sample("vq_last_frame_age_seconds", element, channel.age());
    locks += sample("vq_locked", element, is_locked(channel) ? 1 : 0);
    if (channel.delay && is_locked(channel)) delays += sample("vq_delay_seconds", element, *channel.delay);
    for (const auto& [rule, active] : alarms_of(channel))
      alarms += sample("vq_alarm_active", element + ',' + pair_of("rule", rule), active ? 1 : 0);
  }
  return scores + frames + missing + repeated + alarms + up + ages + locks + delays;
}

Json Channels::status() const {
  Json all = Json::array();
  for (const auto& [name, channel] : channels_) {
    Json history = Json::object();
    for (const auto& [field, score] : channel.scores) {
      if (metric_table().contains(field)) history[field] = score.history;
    }
    Json stats = channel.stats;
    for (const char* count : kCounts) stats[count] = channel.count(count);
    const char* state = is_dead(channel) ? "dead" : is_locked(channel) ? "locked" : "unlocked";
    all.push_back({{"element", name},
                   {"state", state},
                   {"last-frame-age", channel.heard_ever ? Json(channel.age()) : Json()},
                   {"delay", channel.delay && is_locked(channel) ? Json(*channel.delay) : Json()},
                   {"stats", stats},
                   {"alarms", alarms_of(channel)},
                   {"warnings", channel.warnings},
                   {"history", history}});
  }
  return {{"now", now()}, {"up", up_}, {"trouble", up_ ? "" : trouble_}, {"elements", all}};
}

}  // namespace tool
