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
  Transfer sdr_transfer = Transfer::video;  // or srgb
  float intensity_target = 80;              // cd/m2 of SDR white
  bool operator==(const Settings&) const = default;
};

}  // namespace vq
