// Butteraugli's truncated Gaussians.
#pragma once

#include <cmath>
#include <vector>

namespace vq {

// From the centre outwards; the whole filter sums to 1.
inline std::vector<float> gaussian_taps(double sigma, int radius) {
  const auto weight = [&](int i) { return std::exp(-i * i / (2 * sigma * sigma)); };
  double sum = 0;
  for (int i = -radius; i <= radius; ++i) sum += weight(i);
  std::vector<float> taps(radius + 1);
  for (int i = 0; i <= radius; ++i) taps[i] = static_cast<float>(weight(i) / sum);
  return taps;
}

// What makes up for the taps that fall outside [0, count) when the filter is centred on `at`.
inline float edge_gain(const std::vector<float>& taps, int at, int count) {
  double lost = 0;
  for (int i = 1; i < static_cast<int>(taps.size()); ++i) {
    lost += (at - i < 0 ? taps[i] : 0.0) + (at + i >= count ? taps[i] : 0.0);
  }
  return static_cast<float>(1 / (1 - lost));
}

}  // namespace vq
