// Scaling in which each output sample is the mean of the area that it covers.
#pragma once

#include <vector>

#include "kernels/picture/picture.h"
#include "kernels/simd/level.h"

namespace vq {

// Which input samples make up each output sample along one axis.
struct AreaAxis {
  int from = 0;
  int to = 0;
  int taps = 0;
  AlignedVector<int32_t> first;
  AlignedVector<float> weights;
  int pitch() const { return round_up(to, kMaxLanes); }
  int run() const { return round_up(taps, kMaxLanes); }
  bool has_long_runs() const { return taps >= 2 * kMaxLanes; }
  // Of a weight. The vectors go along an output's own inputs if those are many, and else along the outputs.
  int place(int output, int tap) const {
    return has_long_runs() ? output * run() + tap : tap * pitch() + output;
  }
  void reset(int from_count, int to_count);
};

// One plane, row by row, as floats in the plane's code values.
class AreaRows {
 public:
  // Allocates only when the sizes change.
  void reset(Size from, Size to);
  // Reads every `skip`th input row of the area. Valid until the next call.
  const float* row(Simd level, const Plane& plane, int bytes, int y, int skip = 1);

 private:
  AreaAxis across_;
  AreaAxis down_;
  AlignedVector<uint8_t> unpacked_;
  AlignedVector<float> column_sums_;
  AlignedVector<float> result_;
};

class AreaScaler {
 public:
  // Scales the first `planes` planes, field by field if they are interlaced. The result is valid until the
  // next call.
  const Picture& scale(const Picture& from, Size size, int depth, int planes, Simd level);

 private:
  std::array<std::array<AreaRows, 2>, 2> rows_;  // for luma and chroma, of the frame or of each field
  Image output_;
};

// The format that it gives.
Format averaged(Format format, Size size);

}  // namespace vq
