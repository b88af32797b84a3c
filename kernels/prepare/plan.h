// What is to be computed for pairs of given formats. The same for every back end.
#pragma once

#include <optional>
#include <vector>

#include "kernels/prepare/feature_plan.h"

namespace vq {

struct Plan {
  struct Task {
    Metric metric;
    std::vector<Layer> layers;
    bool reads_light() const { return info(metric).input == Input::light; }
  };

  // Throws Error for HDR against SDR.
  Plan(const Format& reference_format, const Format& distorted_format, const Settings& wanted);

  bool serves(const PicturePair& pair, const Settings& wanted) const {
    return pair.reference.format == reference && pair.distorted.format == distorted && wanted == settings;
  }
  float nits_of_one() const;
  // Those of a metric's map; none if it does not run.
  const std::vector<Layer>& map_layers(Metric metric) const { return map_layers_[static_cast<int>(metric)]; }

  Format reference;
  Format distorted;
  Settings settings;

  Format compared;  // the reference's format at the compared size and the greater depth
  std::vector<Task> tasks;
  FeaturePlan features;
  MetricSet too_small;
  bool needs_luma = false;
  bool needs_planes = false;
  bool needs_light = false;
  bool needs_samples() const { return needs_luma || needs_planes; }

 private:
  std::array<std::vector<Layer>, kMetricCount> map_layers_;
};

}  // namespace vq
