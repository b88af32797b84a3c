// Powers and logarithms of vectors.
#if defined(VQ_SIMD_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_SIMD_MATH_INL_H
#undef VQ_SIMD_MATH_INL_H
#else
#define VQ_SIMD_MATH_INL_H
#endif

#include <cmath>

#include "kernels/simd/pack-inl.h"
#include "kernels/simd/power_curve.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

inline constexpr int kMantissaBits = 23;

template <int Degree, int Count>
HWY_INLINE Pack<Count> horner(const Pack<Count>& x, const float* coefficients) {
  Pack<Count> sum = fma(x, splat(coefficients[Degree]), splat(coefficients[Degree - 1]));
  VQ_UNROLL
  for (int i = Degree - 2; i >= 0; --i) sum = fma(sum, x, splat(coefficients[i]));
  return sum;
}

// The m in [1, 2) of x = m * 2^e.
template <int Count>
HWY_INLINE Pack<Count> mantissa(const Pack<Count>& x) {
  const V fraction = hn::BitCast(kFloats, hn::Set(kInts, (1 << kMantissaBits) - 1));
  return zip([&](V value) VQ_LAMBDA { return hn::OrAnd(splat(1), value, fraction); }, x);
}

HWY_INLINE V octave_of(const PowerCurve& curve, V x) {
  const VI bits = hn::BitCast(kInts, x);
  VI exponent = hn::ShiftRight<kMantissaBits>(bits);
  V scale;
  if constexpr (N == 16) {
    scale = pick(load(curve.octave.data()), exponent);
  } else {
    VI group = hn::ShiftRight<kMantissaBits + 2>(bits);
    if constexpr (N == 4) {
      exponent = exponent & hn::Set(kInts, 3);
      group = group & hn::Set(kInts, 3);
    }
    scale = pick(load(curve.fine.data()), exponent) * pick(load(curve.coarse.data()), group);
  }
  return scale;
}

// x must lie in the curve's range.
template <int Degree, int Count>
HWY_INLINE Pack<Count> power(const PowerCurve& curve, const Pack<Count>& x) {
  const auto octave = zip([&](V value) VQ_LAMBDA { return octave_of(curve, value); }, x);
  const Pack<Count> m = mantissa(x);
  Pack<Count> sum = m + splat(curve.polynomial[Degree - 1]);
  VQ_UNROLL
  for (int i = Degree - 2; i >= 0; --i) sum = fma(sum, m, splat(curve.polynomial[i]));
  return sum * octave;
}

// log2 of a positive number. Absolute error: 2e-6 at degree 6, and 9e-4 at degree 3.
template <int Degree>
class Log2 {
 public:
  Log2() {
    const auto fit =
        chebyshev_fit([](double x, double) { return std::log2(kCentre + x); }, 0, -0.5, 0.5, Degree);
    std::copy(fit.begin(), fit.end(), polynomial_.begin());
  }

  template <int Count>
  HWY_INLINE Pack<Count> operator()(const Pack<Count>& x) const {
    const auto exponent = [](V value) VQ_LAMBDA {
      return hn::ConvertTo(kFloats,
                           hn::ShiftRight<kMantissaBits>(hn::BitCast(kInts, value)) - hn::Set(kInts, 127));
    };
    return horner<Degree>(mantissa(x) - splat(kCentre), polynomial_.data()) + zip(exponent, x);
  }

 private:
  static constexpr float kCentre = 1.5F;
  std::array<float, Degree + 1> polynomial_{};
};

// 2 to the power of a product, which must give a normal float. Relative error: 4e-6 at degree 4, and 1e-4
// at 3.
template <int Degree>
class Exp2 {
 public:
  Exp2() {
    const auto fit = chebyshev_fit([](double x, double) { return std::exp2(x); }, 0, -0.5, 0.5, Degree);
    std::copy(fit.begin(), fit.end(), polynomial_.begin());
  }

  template <int Count>
  HWY_INLINE Pack<Count> operator()(const Pack<Count>& x, V factor) const {
    // Adding this rounds to a whole number, and leaves that in the low bits.
    const V rounder = splat(0x1.8p23F);
    const Pack<Count> whole = fma(x, factor, rounder);
    const auto scale = [](V value, V by) VQ_LAMBDA {
      return hn::BitCast(kFloats,
                         hn::BitCast(kInts, value) + hn::ShiftLeft<kMantissaBits>(hn::BitCast(kInts, by)));
    };
    return zip(scale, horner<Degree>(fma(x, factor, rounder - whole), polynomial_.data()), whole);
  }

 private:
  std::array<float, Degree + 1> polynomial_{};
};

// Min and max where `bound` is not negative. As integers, they leave the multipliers free on AMD's cores.
HWY_INLINE V at_most(V value, V bound) {
  return hn::BitCast(kFloats, hn::Min(hn::BitCast(kInts, value), hn::BitCast(kInts, bound)));
}
HWY_INLINE V at_least(V value, V bound) {
  return hn::BitCast(kFloats, hn::Max(hn::BitCast(kInts, value), hn::BitCast(kInts, bound)));
}
template <int Count, class Bound>
HWY_INLINE Pack<Count> at_most(const Pack<Count>& x, const Bound& bound) {
  return zip([](V value, V own) VQ_LAMBDA { return at_most(value, own); }, x, bound);
}
template <int Count, class Bound>
HWY_INLINE Pack<Count> at_least(const Pack<Count>& x, const Bound& bound) {
  return zip([](V value, V own) VQ_LAMBDA { return at_least(value, own); }, x, bound);
}
template <int Count>
HWY_INLINE Pack<Count> within(const Pack<Count>& x, V low, V high) {
  return at_most(at_least(x, low), high);
}

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
