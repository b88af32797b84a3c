// Transparency: how much of it a picture has, and the picture as it looks over mid-grey.
#pragma once

#include "kernels/picture/picture.h"

namespace vq {

// A sample for each pixel, from 0 for transparent to the peak of `depth` for opaque.
struct Alpha {
  Plane plane;
  int depth = 8;
  bool premultiplied = false;
};
Alpha crop(Alpha alpha, const Rect& region);

// The range of a picture's alpha, from 0 to 1. What is opaque at 8 bits counts as 1, since deeper alpha is
// often that, shifted left.
struct alignas(8) Opacity {
  float least = 1;
  float most = 1;
};
Opacity opacity_of(const Alpha& alpha, Size size);

class Flattener {
 public:
  // Blends code values, as a browser does, with the grey that is 128 in 8-bit RGB. The format stays the same.
  // The result is valid until the next call.
  const Picture& flatten(const Picture& picture, const Alpha& alpha);

 private:
  AlignedVector<uint16_t> row_;
  AlignedVector<float> shares_;
  Image output_;
};

}  // namespace vq
