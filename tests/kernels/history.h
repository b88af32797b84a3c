// A feature that takes all the room that a descriptor has: 30 earlier pairs, and 12 layers. Each layer's sum
// is the squared error of one plane of one earlier pair, and its map is like PSNR's.
#pragma once

#include "kernels/prepare/settings.h"

namespace vq::test {

inline constexpr std::array kHistoryOffsets = {-1, -2, -3, -4, -5, -6, -9, -14, -20, -28, -29, -30};
constexpr int history_plane(int layer) { return layer % 3; }

// It reaches a quarter of a second back, and skips the layers that lie further.
extern const FeatureInfo kHistoryFeature;

}  // namespace vq::test
