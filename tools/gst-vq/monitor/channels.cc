#include "tools/gst-vq/monitor/channels.h"

#include <cmath>

#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

constexpr size_t kHistory = 300;
constexpr size_t kWarnings = 5;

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

std::string label(const char* name, const std::string& value) {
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

}  // namespace

std::string label_of(GstObject* element) {
  const auto parent = hold(gst_object_get_parent(element));
  const std::string name = GST_OBJECT_NAME(element);
  return parent && GST_OBJECT_PARENT(parent.get()) != nullptr ? label_of(parent.get()) + '/' + name : name;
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

void Channels::visit(GstElement* element) {
  if (is_scorer(element)) {
    Channel& channel = channels_[label_of(GST_OBJECT(element))];
    channel.stats = structure_property(element, "stats");
    g_autofree gchar* rules = nullptr;
    g_object_get(element, "alarms", &rules, nullptr);
    for (const std::string& rule : split(rules != nullptr ? rules : "", ","))
      channel.alarms.try_emplace(rule, false);
    return;
  }
  for (guint i = 0; GST_IS_BIN(element); ++i) {
    const auto child = hold(gst_child_proxy_get_child_by_index(GST_CHILD_PROXY(element), i));
    if (!child) break;
    if (GST_IS_ELEMENT(child.get())) visit(GST_ELEMENT(child.get()));
  }
}

void Channels::tick(GstElement* pipeline) {
  visit(pipeline);
  for (auto& [name, channel] : channels_) {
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
  for (const auto& [name, channel] : channels_) {
    const std::string element = label("element", name);
    for (const auto& [field, score] : channel.scores) {
      const std::string labels = element + ',' + label("field", field);
      uint64_t count = 0;
      for (size_t i = 0; i < score.counts.size(); ++i) {
        scores += sample("vq_score_bucket",
                         labels + ',' + label("le", i < score.bounds.size() ? dump(score.bounds[i]) : "+Inf"),
                         count += score.counts[i]);
      }
      scores += sample("vq_score_sum", labels, score.sum) + sample("vq_score_count", labels, count);
    }
    const auto count = [&stats = channel.stats](const char* field) {
      return stats.value(field, uint64_t{0});
    };
    for (const char* outcome : {"scored", "skipped", "unmatched"})
      frames += sample("vq_frames_total", element + ',' + label("outcome", outcome), count(outcome));
    missing += sample("vq_missing_frames_total", element, count("missing"));
    repeated += sample("vq_repeated_frames_total", element, count("repeated"));
    for (const auto& [rule, active] : channel.alarms)
      alarms += sample("vq_alarm_active", element + ',' + label("rule", rule), active ? 1 : 0);
  }
  return scores + frames + missing + repeated + alarms;
}

Json Channels::status() const {
  Json all = Json::array();
  for (const auto& [name, channel] : channels_) {
    Json history = Json::object();
    for (const auto& [field, score] : channel.scores) {
      if (metric_table().contains(field)) history[field] = score.history;
    }
    all.push_back({{"element", name},
                   {"stats", channel.stats},
                   {"alarms", channel.alarms},
                   {"warnings", channel.warnings},
                   {"history", history}});
  }
  return {{"now", now()}, {"elements", all}};
}

}  // namespace tool
