#include "kernels/scores/table.h"

#include <algorithm>

namespace vq {

#define VQ_DECLARE_METRIC(name) MetricInfo describe_##name();
#define VQ_DECLARE_FEATURE(name) FeatureInfo describe_##name();
VQ_REGISTRY(VQ_DECLARE_METRIC, VQ_DECLARE_METRIC, VQ_DECLARE_FEATURE)

namespace {

std::array<MetricInfo, kMetricCount> describe_all() {
#define VQ_DESCRIBE(name) describe_##name(),
  std::array<MetricInfo, kMetricCount> table = {VQ_REGISTRY(VQ_DESCRIBE, VQ_DESCRIBE, VQ_SKIP)};
  int field = 0;
  int term = 0;
  for (int i = 0; i < kMetricCount; ++i) {
    MetricInfo& metric = table[i];
    metric.id = static_cast<Metric>(i);
    metric.reads_reference = metric.feature.input != Input::distorted_luma;
    metric.first_field = field;
    metric.first_term = term;
    field += 1 + static_cast<int>(metric.suffixes.size());
    term += static_cast<int>(metric.clip.terms.size()) + (metric.clip.depth != nullptr ? 1 : 0);
  }
  if (field > kMaxFields || term > kMaxTerms)
    throw std::logic_error("the metric table has outgrown kMaxFields or kMaxTerms");
  return table;
}

template <FeatureInfo (*Describe)()>
const FeatureInfo* described_once() {
  static const FeatureInfo feature = Describe();
  return &feature;
}

}  // namespace

const std::array<MetricInfo, kMetricCount>& metric_table() {
  static const std::array<MetricInfo, kMetricCount> table = describe_all();
  return table;
}

const std::array<const FeatureInfo*, kFeatureCount>& feature_table() {
#define VQ_OF_METRIC(name) &info(Metric::name).feature,
#define VQ_OF_MODELS(name) described_once<describe_##name>(),
  static const std::array table = {VQ_REGISTRY(VQ_OF_METRIC, VQ_SKIP, VQ_OF_MODELS)};
  return table;
}

int planes_read(Input input, const Format& format) {
  const bool all = input == Input::planes || (input == Input::yuv_planes && format.family == Family::yuv);
  return all ? format.planes() : 1;
}

bool large_enough(Metric metric, const Format& format) {
  const Size smallest = format.plane_size(planes_read(info(metric).feature.input, format) - 1);
  return std::min(smallest.width, smallest.height) >= info(metric).least_side;
}

const std::vector<Field>& fields() {
  static const std::vector<Field> all = [] {
    std::vector<Field> list;
    for (const MetricInfo& metric : metric_table()) {
      list.push_back({metric.name, metric.id});
      for (const auto suffix : metric.suffixes)
        list.push_back({metric.name + std::string(suffix), metric.id});
    }
    return list;
  }();
  return all;
}

std::optional<int> find_field(std::string_view name) {
  const auto found = std::ranges::find(fields(), name, &Field::name);
  if (found == fields().end()) return std::nullopt;
  return static_cast<int>(found - fields().begin());
}

int field_index(Metric metric, std::string_view suffix) {
  const MetricInfo& about = info(metric);
  if (suffix.empty()) return about.first_field;
  return about.first_field + 1 +
         static_cast<int>(std::ranges::find(about.suffixes, suffix) - about.suffixes.begin());
}

const std::vector<ClipTerm>& clip_terms() {
  static const std::vector<ClipTerm> all = [] {
    std::vector<ClipTerm> list;
    for (const MetricInfo& metric : metric_table()) {
      for (const auto& [suffix, name] : metric.clip.terms)
        list.push_back({name, metric.id, field_index(metric.id, suffix)});
      if (metric.clip.depth != nullptr) list.push_back({metric.clip.depth, metric.id});
    }
    return list;
  }();
  return all;
}

}  // namespace vq
