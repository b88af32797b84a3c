// Butteraugli's formulas for one pixel, or for one pixel and its neighbours.
#if defined(VQ_METRICS_BUTTERAUGLI_TERMS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_METRICS_BUTTERAUGLI_TERMS_INL_H
#undef VQ_METRICS_BUTTERAUGLI_TERMS_INL_H
#else
#define VQ_METRICS_BUTTERAUGLI_TERMS_INL_H
#endif

#include <cmath>

#include "kernels/simd/filter-inl.h"
#include "kernels/simd/math-inl.h"
#include "kernels/spec/butteraugli.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

using WideTriple = std::array<Wide, 3>;

// The eye's response to `light`, adapted to its blurred surroundings, as X, Y and B.
class Opsin {
 public:
  explicit Opsin(float nits_of_one) {
    for (int i = 0; i < 9; ++i) mix_[i] = kOpsinMix[i] * nits_of_one;
  }

  HWY_INLINE WideTriple operator()(const WideTriple& light, const WideTriple& surroundings) const {
    WideTriple cones;
    VQ_UNROLL
    for (int c = 0; c < 3; ++c) {
      const V floor = splat(kOpsinBias[c]);
      const Wide adapted = at_least(absorbed(surroundings, c), floor);
      const Wide response =
          fma(log2_(adapted + splat(kResponseShift)), splat(kResponseGain), splat(kResponseOffset));
      cones[c] = at_least(absorbed(light, c) * (response / adapted), floor);
    }
    return {cones[0] - cones[1], cones[0] + cones[1], cones[2]};
  }

 private:
  HWY_INLINE Wide absorbed(const WideTriple& rgb, int c) const {
    const float* mix = &mix_[3 * c];
    return fma(rgb[0], splat(mix[0]),
               fma(rgb[1], splat(mix[1]), fma(rgb[2], splat(mix[2]), splat(kOpsinBias[c]))));
  }

  std::array<float, 9> mix_{};
  Log2<6> log2_;
};

HWY_INLINE Wide limited(Wide x, float limit) { return clamp(x, splat(-limit), splat(limit)); }
HWY_INLINE Wide dead_zone(Wide x, float width) { return x - limited(x, width); }
HWY_INLINE Wide boosted(Wide x, float width) { return x + limited(x, width); }
HWY_INLINE Wide soft_limited(Wide x, float knee) {
  return fma(dead_zone(x, knee), splat(kKneeSlope), limited(x, knee));
}

// Strong luminance detail hides red-green detail.
HWY_INLINE Wide suppressed(Wide x, Wide y) {
  const V knee = splat(kSuppressKnee);
  return x * fma(knee / fma(y, y, knee), splat(1 - kSuppressFloor), splat(kSuppressFloor));
}

// How far b lies outside the range from low * a to high * a, with the sign that leads back.
HWY_INLINE Wide excess(Wide a, Wide b, float low, float high) {
  const Wide first = a * splat(low);
  const Wide second = a * splat(high);
  return clamp(b, min(first, second), max(first, second)) - b;
}

HWY_INLINE Wide high_band_error(Wide a, Wide b) {
  return fma(a - b, a - b, square(excess(a, b, kHighKeptShare, 1)));
}

// What the line detectors see. Index: X, Y of the medium band, of the high band, of the ultra-high band.
template <int Index>
HWY_INLINE Wide line_input(Wide a, Wide b) {
  constexpr float kNorm = kLineNorms[Index];
  const float plain = kLineGains[Index / 2] * std::sqrt(kLinePlainShare * kLineWeights[Index]);
  const float beyond = kLineGains[Index / 2] * std::sqrt(kLineExcessShare * kLineWeights[Index]);
  const Wide error =
      fma(a - b, splat(plain), excess(a, b, kLineKeptRange[0], kLineKeptRange[1]) * splat(beyond));
  const Wide magnitude = abs(a) + abs(b);
  if constexpr (kNorm > 1e6F) {
    // 1 / (1 + t) is 1 - t to single precision for t this small.
    return error * fnma(magnitude, splat(0.5F / kNorm), splat(1));
  } else {
    return error / fma(magnitude, splat(0.5F / kNorm), splat(1));
  }
}

using LineWindow = std::array<const float*, 2 * kLineRadius + 1>;

// The energy of the sums along lines through a pixel.
template <bool Dense>
HWY_INLINE V line_energy(const LineWindow& rows, ptrdiff_t x) {
  constexpr int kLines = Dense ? 12 : 16;
  constexpr int kPoints = Dense ? 4 : 2;
  // In the rows with the most points, shuffles make those between three loads.
  const auto at = [&](int dx, int dy) VQ_LAMBDA {
    const float* row = rows[kLineRadius + dy] + x;
    if (HWY_TARGET == HWY_EMU128 || dx % 4 == 0 || (Dense ? std::abs(dy) > 1 : std::abs(dy) != 2))
      return held(load(row + dx));
    const V first = held(load(row - (dx < 0 ? 4 : 0)));
    const V second = held(load(row + (dx < 0 ? 0 : 4)));
    const int offset = dx & 3;
    return offset == 1   ? between<1>(first, second)
           : offset == 2 ? between<2>(first, second)
                         : between<3>(first, second);
  };
  const V centre = at(0, 0);
  std::array<V, 2> energy = {zero(), zero()};
  VQ_UNROLL
  for (int line = 0; line < kLines; ++line) {
    V sum = centre;
    VQ_UNROLL
    for (int i = 0; i < kPoints; ++i) {
      const int* point = (Dense ? kDenseLines : kSparseLines) + 2 * (line * kPoints + i);
      if (point[0] == 0 && point[1] == 0) continue;
      sum = sum + (at(point[0], point[1]) + at(-point[0], -point[1]));
    }
    V& into = energy[Dense ? static_cast<int>(line >= kDenseSingleLines) : line % 2];
    into = fma(sum, sum, into);
  }
  return fma(energy[1], splat(Dense ? 2 : 1), energy[0]);
}

// How busy a place is, from the sum of its two finest bands.
HWY_INLINE Wide activity(Wide x, Wide y) {
  const Wide magnitude = sqrt(square(x * splat(kActivityGains[0])) + square(y * splat(kActivityGains[1])));
  return sqrt(fma(magnitude, splat(kActivityScale), splat(kActivityBias))) - splat(std::sqrt(kActivityBias));
}

// A mix of the three calmest places nearby. Outside the picture, rows must hold something huge.
HWY_INLINE Wide eroded(const std::array<const float*, 3>& rows, int x) {
  const Wide centre = load_wide(rows[1] + x);
  WideTriple least = {centre, centre + centre, centre + centre};
  VQ_UNROLL
  for (int i = 0; i < 9; ++i) {
    if (i == 4) continue;
    const Wide value = load_wide(rows[i / 3] + x + (i % 3 - 1) * kErosionStep);
    least = {at_most(least[0], value), at_most(least[1], at_least(least[0], value)),
             at_most(least[2], at_least(least[1], value))};
  }
  return fma(least[0], splat(kErosionShares[0]),
             fma(least[1], splat(kErosionShares[1]), least[2] * splat(kErosionShares[2])));
}

HWY_INLINE Wide distance(Wide low_error, Wide detail_error, Wide masking) {
  const auto visibility = [&](const float* k) VQ_LAMBDA {
    return square(splat(1) + splat(k[0]) / fma(masking, splat(k[1]), splat(k[2])));
  };
  return sqrt(fma(low_error, visibility(kLowVisibility), detail_error * visibility(kDetailVisibility))) *
         splat(kDistanceScale);
}

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
