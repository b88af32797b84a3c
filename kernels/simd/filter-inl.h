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

// Along a row, for Count consecutive vectors. Taps k and 16 - k are taken together because
// neighbouring 16-lane vectors then share their loads, which straddle cache lines and are the limit.
template <int Radius, int Count>
HWY_INLINE std::array<V, Count> filter_along(const Taps<Radius>& taps, const float* centre) {
  static_assert(Radius <= kMaxLanes);
  std::array<V, Count> sums;
  VQ_UNROLL
  for (int step = 0; step <= kMaxLanes; ++step) {
    const int k = step % 2 == 0 ? step / 2 : kMaxLanes - step / 2;
    if (k > Radius) continue;
    VQ_UNROLL
    for (int i = 0; i < Count; ++i) {
      const float* at = centre + i * N;
      sums[i] = k == 0 ? load(at) * taps[0] : fma(load(at - k) + load(at + k), taps[k], sums[i]);
    }
  }
  return sums;
}

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
