// SpEED on chroma, from the reduced planes on: they are too small to be worth a back end's while.
#pragma once

#include "kernels/scores/features.h"

namespace vq {

struct SpeedGeometry {
  SpeedGeometry(const Format& format, const FeatureOptions& options);
  size_t cells() const { return 4 * static_cast<size_t>(reduced.area()); }

  Size plane;
  Size scaled;
  Size reduced;  // empty without chroma, or without room for a block
  bool bilinear = false;
};

FeatureValues pool_speed(std::span<const float> cells, Size reduced, const FeatureOptions& options);

}  // namespace vq
