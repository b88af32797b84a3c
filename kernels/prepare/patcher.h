// Makes parts of the distorted picture equal to the reference.
#pragma once

#include <span>

#include "kernels/picture/picture.h"
#include "kernels/simd/level.h"

namespace vq {

class Patcher {
 public:
  // The pictures may differ only in depth, and the result has the greater. `parts` lie in a picture of size
  // `extent`, and every sample that they touch is replaced. The result is valid until the next call.
  const Picture& patch(const PicturePair& pair, std::span<const Rect> parts, Size extent, Simd level);

 private:
  Image output_;
};

}  // namespace vq
