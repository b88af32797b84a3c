// Symmetric one-dimensional filters. `taps` runs from the centre outwards.
#if defined(VQ_SIMD_FILTER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_SIMD_FILTER_INL_H
#undef VQ_SIMD_FILTER_INL_H
#else
#define VQ_SIMD_FILTER_INL_H
#endif

#include "kernels/simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

template <int Radius>
using Taps = std::array<V, Radius + 1>;

template <int Radius>
HWY_INLINE Taps<Radius> splat_taps(const float* taps) {
  Taps<Radius> result;
  VQ_UNROLL
  for (int i = 0; i <= Radius; ++i) result[i] = splat(taps[i]);
  return result;
}

// Down a column, for several output rows at once, so that each input is loaded once: adds input
// row `index` of the Rows + 2 * Radius to every output that it reaches.
template <int Radius, size_t Rows>
HWY_INLINE void spread(const Taps<Radius>& taps, int index, V value, std::array<V, Rows>& outputs) {
  VQ_UNROLL
  for (int r = 0; r < static_cast<int>(Rows); ++r) {
    const int offset = index - r - Radius;
    if (offset == -Radius) {
      outputs[r] = value * taps[Radius];
    } else if (offset > -Radius && offset <= Radius) {
      outputs[r] = fma(value, taps[offset < 0 ? -offset : offset], outputs[r]);
    }
  }
}

// The same for a few rows, with opposite inputs added first. That halves the multiplications, and most
// processors have adders beside their multipliers. sample(i) is input row i; each tap needs two new ones.
template <int Radius, int Rows, class Sample>
HWY_INLINE std::array<V, Rows> filter_folded(const float* taps, Sample sample) {
  std::array<V, Rows> sums;
  VQ_UNROLL
  for (int k = Radius; k >= 0; --k) {
    const V tap = splat(taps[k]);
    VQ_UNROLL
    for (int r = 0; r < Rows; ++r) {
      const V both = k == 0 ? sample(Radius + r) : sample(Radius + r - k) + sample(Radius + r + k);
      sums[r] = k == Radius ? both * tap : fma(both, tap, sums[r]);
    }
  }
  return sums;
}

// The vector that begins Offset samples after `first`, where `second` begins four after that. A shuffle does
// this, where a load would straddle two cache lines.
template <int Offset>
HWY_INLINE V between(V first, V second) {
  return hn::CombineShiftRightBytes<Offset * sizeof(float)>(kFloats, second, first);
}

// Adds taps K and Other to Count consecutive vectors, where Other is a whole vector beyond K or beyond -K.
// What one tap loads for one vector, the other then needs for the next.
template <int K, int Other, size_t Count>
HWY_INLINE void add_taps(V tap, V other, const float* centre, std::array<V, Count>& sums) {
  constexpr int kSign = Other - K == N ? 1 : -1;
  const float* right = centre + kSign * K;
  const float* left = centre - kSign * K - N;
  std::array<V, 2> before = {load(right), load(left)};
  VQ_UNROLL
  for (int i = 0; i < static_cast<int>(Count); ++i) {
    const std::array<V, 2> after = {held(load(right + (i + 1) * N)), held(load(left + (i + 1) * N))};
    sums[i] = fma(before[0] + after[1], tap, fma(after[0] + before[1], other, sums[i]));
    before = after;
  }
}

// Along a row, for Count consecutive vectors. The loads straddle cache lines and are the limit, so taps that
// can share them are taken in pairs. `taps` are floats or vectors.
template <int Radius, int Count, int K = 0, class Weights>
HWY_INLINE std::array<V, Count> filter_along(const Weights& taps, const float* centre) {
  const auto tap = [&](int k) VQ_LAMBDA {
    if constexpr (std::is_pointer_v<Weights>) {
      return splat(taps[k]);
    } else {
      return taps[k];
    }
  };
  std::array<V, Count> sums;
  if constexpr (K == Radius + 1) {
    VQ_UNROLL
    for (int i = 0; i < Count; ++i) sums[i] = load(centre + i * N) * tap(0);
  } else {
    sums = filter_along<Radius, Count, K + 1>(taps, centre);
    constexpr bool kIsLong = Radius >= 2 * N;
    constexpr int kOther = !kIsLong ? N - K : (K - 1) / N % 2 == 0 ? K + N : K - N;
    constexpr bool kIsPaired = K > 0 && kOther > 0 && kOther <= Radius && kOther != K;
    if constexpr (kIsPaired && K < kOther) add_taps<K, kOther>(tap(K), tap(kOther), centre, sums);
    if constexpr (!kIsPaired && K > 0) {
      const V weight = tap(K);
      VQ_UNROLL
      for (int i = 0; i < Count; ++i)
        sums[i] = fma(load(centre + i * N - K) + load(centre + i * N + K), weight, sums[i]);
    }
  }
  return sums;
}

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
