// From any layout of a component to contiguous samples.
#pragma once

#include "kernels/picture/picture.h"
#include "kernels/simd/level.h"

namespace vq {

// Whether the plane's rows already are arrays of samples `bytes` wide.
inline bool is_plain(const Plane& plane, int bytes) {
  const auto address = reinterpret_cast<uintptr_t>(plane.data) | static_cast<uintptr_t>(plane.stride);
  return plane.bytes == bytes && plane.step == 1 && plane.shift == 0 && address % bytes == 0;
}

// Copies `width` samples of row y, shifted left by `deepen`, as samples `bytes` wide.
void unpack_row(Simd level, const Plane& plane, int y, int width, int deepen, int bytes, uint8_t* to);

// Luma of three rows of R, G and B.
void luma_row(Simd level, const std::array<const uint8_t*, 3>& rgb, int width, int bytes, uint8_t* to);

}  // namespace vq
