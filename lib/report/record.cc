#include "lib/report/record.h"

#include <cmath>

#include "kernels/scores/pooling.h"
#include "lib/finding/words.h"

namespace vq {

const char* Record::name() const {
  constexpr std::array kNames = {"vq-frame",   "vq-features", "vq-setup",  "vq-summary",
                                 "vq-finding", "vq-align",    "vq-doubt",  "vq-survey",
                                 "vq-pair",    "vq-alarm",    "vq-status", "metric"};
  static_assert(kNames.size() == static_cast<size_t>(Message::metric) + 1);
  return kNames[static_cast<size_t>(kind)];
}

double to_number(const Record::Value& value) {
  return std::visit(
      []<class T>(const T& held) -> double {
        if constexpr (std::is_same_v<T, Time>) {
          return held.known() ? static_cast<double>(held.value) : NAN;
        } else if constexpr (std::is_arithmetic_v<T>) {
          return static_cast<double>(held);
        } else {
          return NAN;
        }
      },
      value);
}

std::string to_string(const Record& record) {
  std::string line;
  for (const auto& [name, value] : record.entries) {
    const auto* text = std::get_if<std::string>(&value);
    line.append(line.empty() ? "" : ", ").append(name).append("=");
    line +=
        text != nullptr ? *text : fixed_text(to_number(value), std::holds_alternative<double>(value) ? 4 : 0);
  }
  return line;
}

void add_scores(const Scores& scores, Record& record) {
  for (int field = 0; field < static_cast<int>(fields().size()); ++field) {
    if (scores.has(field)) record.add(fields()[field].name, scores[field]);
  }
}

Record finding_record(const Notice& notice) {
  Record finding = {Message::finding};
  finding.add("code", name_of(notice.code)).add("level", name_of(level_of(notice.code)));
  finding.add("frame", notice.frame).add("count", notice.count);
  return finding.add("text", notice.text).add("topic", notice.topic);
}

Record metric_record(const MetricInfo& metric) {
  constexpr double kBestDecibels = 60;
  const bool decibels = metric.scale == Scale::decibels;
  Record record = {Message::metric};
  record.add("label", metric.label).add("unit", decibels ? "dB" : metric.scale == Scale::jod ? "JOD" : "");
  record.add("decimals", int64_t{metric.scale == Scale::similarity ? 4 : metric.scale == Scale::jod ? 3 : 2});
  record.add("higher-is-better", metric.higher_is_better).add("rank", int64_t{metric.perceptual_rank});
  record.add("best", decibels ? kBestDecibels : score_at(metric.scale, 0));
  return record.add("neighbours", metric.reach.any())
      .add("headline", metric.clip.is_headline ? "global" : "mean");
}

}  // namespace vq
