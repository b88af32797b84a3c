// What the CPU kernels that take whole pictures have in common.
#pragma once

#include <bit>
#include <memory>
#include <utility>

#include "kernels/prepare/renditions.h"
#include "kernels/prepare/unpack.h"

namespace vq {

// Reflects an index into [0, count) about the edge samples.
constexpr int reflect(int index, int count) {
  return std::clamp(index < 0 ? -index : index >= count ? 2 * count - 2 - index : index, 0, count - 1);
}

// From a picture's code values to those of 8 bits.
inline float gain_of(const Picture& picture) {
  return 256.0F / static_cast<float>(1 << picture.format.depth);
}

// Gives rows of any layout as arrays of samples. A row is valid until the next call.
class PlainRows {
 public:
  explicit PlainRows(Simd level) : level_(level) {}
  template <class T>
  const T* row(const Picture& picture, int plane, int y) {
    const Plane& from = picture.planes[plane];
    if (is_plain(from, sizeof(T))) return reinterpret_cast<const T*>(from.row(y));
    const int width = picture.format.plane_size(plane).width;
    memory_.resize(std::max(memory_.size(), width * sizeof(T)));
    unpack_row(level_, from, y, width, 0, sizeof(T), memory_.data());
    return reinterpret_cast<const T*>(memory_.data());
  }

 private:
  Simd level_;
  AlignedVector<uint8_t> memory_;
};

}  // namespace vq
