// XPSNR's blocks, and the step from their sums to scores.
#pragma once

#include "kernels/scores/features.h"

namespace vq {

struct XpsnrGeometry {
  explicit XpsnrGeometry(Size picture);
  size_t cells() const { return kXpsnrSums * static_cast<size_t>(blocks.area()); }

  Size size;
  int block = 0;
  Size blocks;
  bool weighted = true;  // a tiny picture is not
  int cell = 1;          // activity is taken of squares this wide, and in space not of the outermost
};

// `map`, if not null, holds the relative squared errors of luma, and is weighted.
void pool_xpsnr(std::span<const float> cells, const Format& format, Map* map, Measurement& result);

}  // namespace vq
