// The means of any grid over any part of a picture's luma, from a summed-area table.
#pragma once

#include <vector>

#include "kernels/picture/picture.h"

namespace vq {

class LumaSums {
 public:
  // The table has at most `finest` cells a side.
  LumaSums(const Picture& picture, int finest);

  const Format& format() const { return format_; }
  // Row by row, from 0 to 255.
  void sample(const Rect& region, Size grid, std::vector<float>& means) const;

 private:
  Format format_;
  Size cells_;
  std::vector<double> sums_;
};

}  // namespace vq
