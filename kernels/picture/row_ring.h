// The last few rows of a float plane: what a kernel keeps instead of a whole frame.
#pragma once

#include <algorithm>
#include <array>

#include "kernels/picture/aligned.h"

namespace vq {

// Reflects an index into [0, count), repeating the edge sample.
constexpr int mirror(int index, int count) {
  return std::clamp(index < 0 ? -1 - index : index >= count ? 2 * count - 1 - index : index, 0, count - 1);
}

// Rows can be read and written `margin` floats before their start, and as far past their last whole
// vector. Margins, and the rows above and below the plane, hold `outside`.
class RowRing {
 public:
  RowRing() = default;
  RowRing(int width, int height, int capacity, int margin = 2 * kMaxLanes, float outside = 0)
      : height_(height),
        capacity_(std::min(capacity, height)),
        margin_(margin),
        // An odd number of cache lines spreads a column over all the sets of the cache.
        stride_((round_up(width, kMaxLanes) + 2 * margin) | kMaxLanes),
        memory_(static_cast<size_t>(stride_) * (capacity_ + 1), outside) {}

  float* row(int y) { return slot(y % capacity_); }
  const float* row(int y) const { return const_cast<RowRing*>(this)->row(y); }

  // Rows first, first + 1 and so on, which may lie outside the plane.
  template <int Count>
  std::array<const float*, Count> window(int first) const {
    std::array<const float*, Count> rows;
    int index = std::max(first, 0) % capacity_;
    for (int i = 0; i < Count; ++i) {
      const bool inside = first + i >= 0 && first + i < height_;
      rows[i] = const_cast<RowRing*>(this)->slot(inside ? index : capacity_);
      if (inside && ++index == capacity_) index = 0;
    }
    return rows;
  }

  // The same, with the plane reflected at its top and bottom.
  template <int Count>
  std::array<const float*, Count> mirrored_window(int first) const {
    if (first >= 0 && first + Count <= height_) return window<Count>(first);
    std::array<const float*, Count> rows;
    for (int i = 0; i < Count; ++i) rows[i] = row(mirror(first + i, height_));
    return rows;
  }

 private:
  float* slot(int index) { return memory_.data() + static_cast<ptrdiff_t>(index) * stride_ + margin_; }

  int height_ = 0;
  int capacity_ = 0;
  int margin_ = 0;
  int stride_ = 0;
  AlignedVector<float> memory_;
};

// Reflects `count` samples into each margin of a row.
inline void mirror_margins(float* row, int width, int count) {
  for (int i = 1; i <= count; ++i) {
    row[-i] = row[mirror(-i, width)];
    row[width - 1 + i] = row[mirror(width - 1 + i, width)];
  }
}

}  // namespace vq
