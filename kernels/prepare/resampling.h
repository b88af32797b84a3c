// What zimg does when it scales, for code that is to give the very same code values.
#pragma once

#include <vector>

#include "kernels/prepare/converter.h"

namespace vq {

// Axis 0 runs along the rows. Only the size and the depth may change, and the site of chroma.
struct Resampling {
  static constexpr int kTapBits = 14;
  struct Filter {
    int taps = 0;
    std::vector<int> first;    // for each place of the result; it never falls
    std::vector<int> weights;  // place by place
  };

  // Whether the rest can be asked.
  bool is_known() const;
  Filter filter(int plane, int axis) const;
  // It rounds and clamps after each axis, so the order and the depth on the way show in the result.
  int first_axis() const;
  int working_depth() const;

  bool operator==(const Resampling&) const = default;

  Format from;
  Format to;
  Scaler scaler = Scaler::bicubic;
};

inline int along(Size size, int axis) { return axis == 0 ? size.width : size.height; }

}  // namespace vq
