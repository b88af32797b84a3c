// Rows of pictures as floats.
#if defined(VQ_FEATURES_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_FEATURES_ROWS_INL_H
#undef VQ_FEATURES_ROWS_INL_H
#else
#define VQ_FEATURES_ROWS_INL_H
#endif

#include <cmath>

#include "kernels/features/plain_rows.h"
#include "kernels/picture/row_ring.h"
#include "kernels/simd/filter-inl.h"
#include "kernels/spec/vif.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

// Calls visit(x, code values) for each vector of a row. Lanes past its end are zero.
template <class Visit>
HWY_INLINE void for_samples(PlainRows& rows, const Picture& picture, int plane, int y, Visit visit) {
  with_sample_type(picture.format.bytes(), [&]<class T>(const T*) VQ_LAMBDA {
    const T* from = rows.row<T>(picture, plane, y);
    for_vectors(picture.format.plane_size(plane).width, [=](int x, auto loader) VQ_LAMBDA {
      fetch_ahead(from + x, kFarAhead);
      visit(x, samples(loader, from + x));
    });
  });
}

// The same for the differences of two pictures, in code values of `depth` bits.
template <class Visit>
HWY_INLINE void for_differences(std::array<PlainRows, 2>& rows, const PicturePair& pair, int plane, int y,
                                int depth, Visit visit) {
  const auto gain = [&](int side)
                        VQ_LAMBDA { return splat(std::ldexp(1.0F, depth - pair[side].format.depth)); };
  const std::array gains = {gain(0), gain(1)};
  with_sample_type(pair[0].format.bytes(), [&]<class A>(const A*) VQ_LAMBDA {
    with_sample_type(pair[1].format.bytes(), [&]<class B>(const B*) VQ_LAMBDA {
      const A* a = rows[0].row<A>(pair[0], plane, y);
      const B* b = rows[1].row<B>(pair[1], plane, y);
      for_vectors(pair[0].format.plane_size(plane).width, [=](int x, auto loader) VQ_LAMBDA {
        fetch_ahead(a + x, kFarAhead);
        fetch_ahead(b + x, kFarAhead);
        visit(x, fnma(samples(loader, b + x), gains[1], samples(loader, a + x) * gains[0]));
      });
    });
  });
}

// Twice as many samples, in lanes of 16 bits.
template <class Loader, class T>
HWY_INLINE auto sample_words(Loader loader, const T* from) {
  const hn::ScalableTag<uint16_t> words;
  if constexpr (sizeof(T) == 1) {
    return hn::PromoteTo(words, loader(hn::Rebind<T, decltype(words)>(), from));
  } else {
    return loader(words, from);
  }
}

inline void read_row(PlainRows& rows, const Picture& picture, int plane, int y, float gain, float* to) {
  for_samples(rows, picture, plane, y, [=](int x, V value) VQ_LAMBDA { store(value * splat(gain), to + x); });
}

// to = from + gain * the row.
inline void add_row(PlainRows& rows, const Picture& picture, int y, float gain, const float* from,
                    float* to) {
  for_samples(rows, picture, 0, y,
              [=](int x, V value) VQ_LAMBDA { store(fma(value, splat(gain), load(from + x)), to + x); });
}

// The taps of one of VIF's scales.
template <int Radius>
HWY_INLINE Taps<Radius> gaussian_taps(float gain = 1) {
  constexpr int kScale = std::countr_zero(unsigned{kVifRadius / Radius});
  Taps<Radius> taps;
  VQ_UNROLL
  for (int k = 0; k <= Radius; ++k)
    taps[k] = splat(kVifTaps[kScale * (kVifRadius + 1) + k] * kVifTapUnit * gain);
  return taps;
}

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
