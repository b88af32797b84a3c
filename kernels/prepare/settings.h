// What to measure, and how.
#pragma once

#include "kernels/prepare/converter.h"
#include "kernels/scores/table.h"
#include "kernels/simd/level.h"

namespace vq {

struct Settings {
  MetricSet metrics;
  Simd simd = best_level();
  Scaler scaler = Scaler::bicubic;
  Size analysis_size;                                      // empty: the reference's size
  Transfer sdr_transfer = Transfer::video;                 // or srgb
  float intensity_target = 80;                             // cd/m2 of SDR white
  std::array<std::shared_ptr<const VmafModel>, 3> models;  // of vmaf, vmaf-neg and vmaf-v1
  bool names_features = false;
  bool high_rate = false;  // 32 frames a second or more

  static constexpr std::array kModelled = {Metric::vmaf, Metric::vmaf_neg, Metric::vmaf_v1};
  // Null for a metric that is off or has none.
  const VmafModel* model(Metric metric) const {
    for (size_t i = 0; i < models.size(); ++i) {
      if (metric == kModelled[i] && metrics.has(metric)) return models[i].get();
    }
    return nullptr;
  }
  Reach reach() const;
  bool operator==(const Settings&) const = default;
};

}  // namespace vq
