// A picture's luma, scaled down row by row.
#pragma once

#include <algorithm>
#include <cstring>

#include "kernels/prepare/area_scaler.h"

namespace vq {

inline int sample_at(const Plane& plane, int x, int y) {
  const uint8_t* at = plane.row(y) + ptrdiff_t{x} * plane.step * plane.bytes;
  uint16_t value = *at;
  if (plane.bytes == 2) std::memcpy(&value, at, sizeof(value));
  return value >> plane.shift;
}

// Of RGB it is a weighted sum between those of BT.601 and BT.709. Green alone would look unlike the luma of
// the same picture in Y'CbCr wherever that is colourful.
class LumaRows {
 public:
  void reset(Size from, Size to) {
    rows_.reset(from, to);
    sum_.resize(to.width);
  }
  // As AreaRows::row().
  const float* row(const Picture& picture, int y, int skip = 1) {
    constexpr std::array kWeights = {0.256F, 0.651F, 0.093F};
    const int bytes = picture.format.bytes();
    if (picture.format.family != Family::rgb)
      return rows_.row(best_level(), picture.planes[0], bytes, y, skip);
    std::ranges::fill(sum_, 0.0F);
    for (size_t plane = 0; plane < kWeights.size(); ++plane) {
      const float* means = rows_.row(best_level(), picture.planes[plane], bytes, y, skip);
      for (size_t x = 0; x < sum_.size(); ++x) sum_[x] += kWeights[plane] * means[x];
    }
    return sum_.data();
  }

 private:
  AreaRows rows_;
  std::vector<float> sum_;
};

}  // namespace vq
