// The curve that both the linear light of most metrics and ColorVideoVDP's display have.
#if defined(VQ_PREPARE_CURVES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_PREPARE_CURVES_INL_H
#undef VQ_PREPARE_CURVES_INL_H
#else
#define VQ_PREPARE_CURVES_INL_H
#endif

#include "kernels/simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

// To the scene's light. The exponential part is fitted around 3/4, to 3e-6 of its value.
struct HlgCurve {
  static constexpr std::array kFit = {0.264962275F, 1.3489873F,  3.77182941F, 7.02781443F,
                                      9.80450389F,  11.0559411F, 10.915573F,  7.84813685F};
  template <int Count>
  HWY_INLINE Pack<Count> operator()(const Pack<Count>& signal) const {
    const Pack<Count> x = clamp(signal, zero(), splat(1));
    const auto choose = [](V value, V curved) VQ_LAMBDA {
      return hn::IfThenElse(value > splat(0.5F), curved, square(value) * splat(1.0F / 3));
    };
    return zip(choose, x, horner<kFit.size() - 1>(x - splat(0.75F), kFit.data()));
  }
};

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
