// SpEED on chroma, from the reduced planes on: they are too small to be worth a back end's while. Its cells
// are those planes, row by row: the reference's U and V, and then the distorted ones.
#pragma once

#include "kernels/scores/feature.h"
#include "kernels/spec/speed.h"

namespace vq {

enum SpeedOutput { kSpeedU, kSpeedV, kSpeedUv };
enum SpeedOption {
  kSpeedKernelScale,
  kSpeedPrescale,
  kSpeedBilinear,
  kSpeedNeuralNoise,
  kSpeedNoiseFloor,
  kSpeedWeighting,
  kSpeedMost
};

struct SpeedGeometry {
  SpeedGeometry(const Format& format, const FeatureOptions& options);
  size_t cells() const { return 4 * static_cast<size_t>(reduced.area()); }

  Size plane;
  Size scaled;
  Size reduced;  // empty without chroma, or without room for a block
  bool bilinear = false;
};

}  // namespace vq
