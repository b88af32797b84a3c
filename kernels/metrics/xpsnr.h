// What XPSNR's back ends share. Its cells are kXpsnrSums for each block, row by row. Its map starts as the
// relative squared errors of luma, and pooling weights it.
#pragma once

#include "kernels/scores/feature.h"
#include "kernels/spec/xpsnr.h"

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

// From this rate on, in frames a second, activity in time is the second difference and not the first.
inline constexpr double kXpsnrHighRate = 32;
constexpr bool xpsnr_has_high_rate(double rate) { return rate >= kXpsnrHighRate; }

}  // namespace vq
