// Multiply-adds at the processor's peak rate: the arithmetic limit that the kernels are held against.
#include "tests/bench/peak.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tests/bench/peak.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd/pack-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

float spin(int floats, float gain) {
  constexpr int kChains = 12;
  auto values = make_pack<kChains>([](int i) VQ_LAMBDA { return splat(static_cast<float>(i)); });
  for (int done = 0; done < floats; done += kChains * N) values = fma(values, splat(gain), splat(gain));
  return static_cast<float>(total(sum_of(values)));
}

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
float vq::bench::multiply_add(Simd level, int floats, float gain) {
  return VQ_FOR_LEVEL(level, spin)(floats, gain);
}
#endif
