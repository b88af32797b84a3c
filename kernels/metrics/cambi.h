// What CAMBI's back ends share. A scale's one sum is that of its highest values, each relative to the area of
// the window.
#pragma once

#include "kernels/scores/feature.h"
#include "kernels/spec/cambi.h"

namespace vq {

enum CambiOption { kCambiHalvedFrom, kCambiLeastLuminance, kCambiTopShare, kCambiMost };

struct CambiGeometry {
  explicit CambiGeometry(const FeatureTask& task);

  bool halved = false;    // from the first scale on
  bool dithered = false;  // the picture came with less than kCambiDepth bits
  int radius = 0;
  int least_flat = 0;  // of the pixels around one, for it to count
  // A step of d + 1 is visible from the levels between these, both included.
  std::array<int, kCambiSteps> lowest{};
  std::array<int, kCambiSteps> highest{};
};

// How many of a scale's values count.
int cambi_top_count(const FeatureTask& task, int scale);

}  // namespace vq
