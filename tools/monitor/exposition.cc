#include "tools/monitor/views.h"

namespace tool {
namespace {

std::string pair_of(const char* name, const std::string& value) {
  g_autofree gchar* valid = g_utf8_make_valid(value.c_str(), -1);
  std::string text = std::string(name) + "=\"";
  for (const char c : std::string_view(valid))
    text += c == '\n' ? "\\n" : c == '"' || c == '\\' ? std::string{'\\', c} : std::string(1, c);
  return text + '"';
}

class Exposition {
 public:
  explicit Exposition(const Channels& channels) : channels_(channels) {}

  // `samples` is called with each channel, and calls add(). A channel that is gone keeps only its counts.
  template <class Samples>
  void family(const std::string& name, std::string_view type, const char* help, const Samples& samples) {
    begin(name, type, help);
    for (const auto& [label, channel] : channels_.all()) {
      element_ = pair_of("element", label);
      if (!channel.gone_at || type != "gauge") samples(channel);
    }
  }
  void add(const Json& value, const std::string& labels = "", const char* suffix = "") {
    text_ +=
        name_ + suffix + '{' + element_ + (labels.empty() ? "" : ",") + labels + "} " + dump(value) + '\n';
  }
  void single(const std::string& name, const char* help, bool value) {
    begin(name, "gauge", help);
    text_ += name + (value ? " 1\n" : " 0\n");
  }
  const std::string& text() const { return text_; }

 private:
  void begin(const std::string& name, std::string_view type, const char* help) {
    name_ = name;
    text_.append("# HELP " + name + ' ' + help + "\n# TYPE " + name + ' ').append(type) += '\n';
  }

  const Channels& channels_;
  std::string name_;
  std::string element_;
  std::string text_;
};

void add_scores(Exposition& out) {
  out.family("vq_score", "histogram", "The scores of the frames.", [&](const Channel& channel) {
    for (const auto& [field, score] : channel.scores) {
      const std::string labels = pair_of("field", field);
      uint64_t count = 0;
      for (size_t i = 0; i < score.counts.size(); ++i)
        out.add(count += score.counts[i],
                labels + ',' + pair_of("le", i < score.bounds.size() ? dump(score.bounds[i]) : "+Inf"),
                "_bucket");
      out.add(score.sum, labels, "_sum");
      out.add(count, labels, "_count");
    }
  });
}

void add_counts(Exposition& out) {
  out.family("vq_frames_total", "counter", "Distorted frames, by what became of them.",
             [&](const Channel& channel) {
               for (const char* outcome : {"scored", "skipped", "unmatched"})
                 out.add(channel.count(outcome), pair_of("outcome", outcome));
             });
  out.family("vq_skipped_frames_total", "counter", "Skipped frames, by the reason.",
             [&](const Channel& channel) {
               for (const auto& [reason, count] : channel.skipped())
                 out.add(count, pair_of("reason", reason));
             });
  out.family("vq_missing_frames_total", "counter", "Reference frames that no distorted frame showed.",
             [&](const Channel& channel) { out.add(channel.count("missing")); });
  out.family(
      "vq_lost_frames_total", "counter", "Missing frames, less those that a lower rate leaves out.",
      [&](const Channel& channel) { out.add(channel.count("missing") - channel.count("missing-by-rate")); });
  out.family("vq_repeated_frames_total", "counter",
             "Distorted frames that showed the previous reference frame again.",
             [&](const Channel& channel) { out.add(channel.count("repeated")); });
  out.family("vq_coded_bytes_total", "counter", "The size of the distorted frames as they were coded.",
             [&](const Channel& channel) {
               if (channel.reading.bytes) out.add(channel.bytes());
             });
}

}  // namespace

std::string exposition(const Channels& channels) {
  const double now = channels.now();
  Exposition out(channels);
  add_scores(out);
  add_counts(out);
  out.family("vq_alarm_active", "gauge", "Whether an alarm rule is raised.", [&](const Channel& channel) {
    for (const auto& [text, rule] : channel.rules) out.add(rule.raised ? 1 : 0, pair_of("rule", text));
  });
  out.family("vq_alarms_total", "counter", "How often an alarm rule was raised.",
             [&](const Channel& channel) {
               for (const auto& [text, rule] : channel.rules) out.add(rule.times, pair_of("rule", text));
             });
  out.single("vq_pipeline_up", "Whether the pipeline is playing.", channels.up());
  out.family("vq_last_frame_age_seconds", "gauge", "The time since the last distorted frame.",
             [&](const Channel& channel) { out.add(channel.age(now)); });
  out.family("vq_locked", "gauge", "Whether frames are arriving and finding their reference frames.",
             [&](const Channel& channel) { out.add(channel.is_locked(now) ? 1 : 0); });
  out.family("vq_suspended", "gauge", "Whether scoring is suspended, as in an ad break.",
             [&](const Channel& channel) { out.add(channel.reading.suspended ? 1 : 0); });
  out.family("vq_delay_seconds", "gauge", "How far the distorted feed is behind the reference.",
             [&](const Channel& channel) {
               if (channel.delay && channel.is_locked(now)) out.add(*channel.delay);
             });
  return out.text();
}

}  // namespace tool
