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
  Size analysis_size;                       // empty: the reference's size
  Size compare_size;                        // likewise; it overrules analysis_size
  std::vector<Rect> ignored;                // parts of the reference picture, in which the two count as equal
  Transfer sdr_transfer = Transfer::video;  // or srgb
  float intensity_target = 80;              // cd/m2 of SDR white
  std::array<std::shared_ptr<const VmafModel>, 3> models;  // of vmaf, vmaf-neg and vmaf-v1
  std::shared_ptr<const VisionModel> vision;               // for the metrics that model a display
  std::shared_ptr<const Display> display;  // null: the vision model's usual one for the reference's curve
  bool names_features = false;
  // Where a display's metric cannot take the pair, the others carry on. Otherwise that is an error.
  bool outlasts_refusal = false;
  double rate = 0;  // in frames a second, or 0; set by at_rate()

  static constexpr std::array kModelled = {Metric::vmaf, Metric::vmaf_neg, Metric::vmaf_v1};
  bool by_area() const { return !analysis_size.empty() && compare_size.empty(); }
  // Null for a metric that is off or has none.
  const VmafModel* model(Metric metric) const {
    for (size_t i = 0; i < models.size(); ++i) {
      if (metric == kModelled[i] && metrics.has(metric)) return models[i].get();
    }
    return nullptr;
  }
  // Whether a metric that is on models a display.
  bool needs_display() const;
  // For a reference in those colours. Null if no metric that is on needs one, or the vision model is missing.
  const Display* display_for(const Colour& reference) const;
  // For a pair at that rate; 0 if it is unknown. The rate is rounded down to the lowest at which the metrics
  // that are on measure alike, so that a change that makes no difference sets no scorer up again.
  Settings at_rate(double frames_a_second) const;
  // The neighbours that must be held for the metrics that are on.
  Reach reach() const;
  // How many neighbouring pairs the CPU had best be given in one go.
  int longest_run() const;
  bool operator==(const Settings&) const = default;
};

}  // namespace vq
