#include "kernels/prepare/unpack.h"

#include "kernels/spec/constants.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/prepare/unpack.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

// With a constant step the compiler vectorises this, and never reads past the last sample.
template <class From, class To, int Step>
void copy_samples(const uint8_t* HWY_RESTRICT from, int step, int width, int shift, int deepen,
                  To* HWY_RESTRICT to) {
  using Unaligned [[gnu::aligned(1), gnu::may_alias]] = From;
  const auto* in = reinterpret_cast<const Unaligned*>(from);
  const ptrdiff_t pitch = Step != 0 ? Step : step;
  if (shift == 0 && deepen == 0) {
    for (ptrdiff_t x = 0; x < width; ++x) to[x] = static_cast<To>(in[x * pitch]);
    return;
  }
  // The masks show the compiler that 16-bit lanes are enough.
  const auto gain = static_cast<uint16_t>(1U << (deepen & 15));
  for (ptrdiff_t x = 0; x < width; ++x) {
    to[x] = static_cast<To>(static_cast<uint16_t>(in[x * pitch] >> (shift & 15)) * gain);
  }
}

template <class From, class To>
void unpack_as(const Plane& plane, int y, int width, int deepen, uint8_t* to) {
  constexpr std::array kByStep = {copy_samples<From, To, 0>, copy_samples<From, To, 1>,
                                  copy_samples<From, To, 2>, copy_samples<From, To, 3>,
                                  copy_samples<From, To, 4>};
  kByStep[plane.step <= 4 ? plane.step : 0](plane.row(y), plane.step, width, plane.shift, deepen,
                                            reinterpret_cast<To*>(to));
}

void unpack(const Plane& plane, int y, int width, int deepen, int bytes, uint8_t* to) {
  if (plane.bytes == 1) {
    (bytes == 1 ? unpack_as<uint8_t, uint8_t> : unpack_as<uint8_t, uint16_t>)(plane, y, width, deepen, to);
  } else {
    (bytes == 1 ? unpack_as<uint16_t, uint8_t> : unpack_as<uint16_t, uint16_t>)(plane, y, width, deepen, to);
  }
}

template <class T, class Wide>
void mix_luma(const std::array<const uint8_t*, 3>& rgb, int width, T* HWY_RESTRICT to) {
  const T* HWY_RESTRICT r = reinterpret_cast<const T*>(rgb[0]);
  const T* HWY_RESTRICT g = reinterpret_cast<const T*>(rgb[1]);
  const T* HWY_RESTRICT b = reinterpret_cast<const T*>(rgb[2]);
  for (int x = 0; x < width; ++x) {
    const auto sum =
        static_cast<Wide>(kLumaOfRgb[0] * r[x] + kLumaOfRgb[1] * g[x] + kLumaOfRgb[2] * b[x] + 128);
    to[x] = static_cast<T>(sum >> 8);
  }
}

void luma(const std::array<const uint8_t*, 3>& rgb, int width, int bytes, uint8_t* to) {
  if (bytes == 1) {
    mix_luma<uint8_t, uint16_t>(rgb, width, to);
  } else {
    mix_luma<uint16_t, uint32_t>(rgb, width, reinterpret_cast<uint16_t*>(to));
  }
}

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

void unpack_row(Simd level, const Plane& plane, int y, int width, int deepen, int bytes, uint8_t* to) {
  VQ_FOR_LEVEL(level, unpack)(plane, y, width, deepen, bytes, to);
}

void luma_row(Simd level, const std::array<const uint8_t*, 3>& rgb, int width, int bytes, uint8_t* to) {
  VQ_FOR_LEVEL(level, luma)(rgb, width, bytes, to);
}

}  // namespace vq
#endif
