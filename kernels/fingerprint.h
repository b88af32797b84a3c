// A small description of a picture, for telling which frame is which.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/prepare/area_scaler.h"

namespace vq {

// The local contrast of a 32x32 thumbnail, relative to its typical strength. That makes it blind to
// size, level and gain, and confines a logo to the cells that it covers.
struct Fingerprint {
  static constexpr int kSide = 32;
  static constexpr int kUnit = 128;  // typical contrast
  alignas(kAlignment) std::array<int16_t, static_cast<size_t>(kSide) * kSide> cells{};
  float brightness = 0;  // 0 to 255
};

// From 0 for the same picture to 1; unrelated pictures lie around 0.5.
float distance(const Fingerprint& a, const Fingerprint& b);

class Fingerprinter {
 public:
  Fingerprint take(const Picture& picture);

 private:
  AreaRows rows_;
};

}  // namespace vq
