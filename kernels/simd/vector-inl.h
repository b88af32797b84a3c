// The vocabulary of the kernels. Included once per instruction set, after hwy/foreach_target.h.
#if defined(VQ_SIMD_VECTOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_SIMD_VECTOR_INL_H
#undef VQ_SIMD_VECTOR_INL_H
#else
#define VQ_SIMD_VECTOR_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "kernels/picture/aligned.h"
#include "kernels/simd/level.h"

// Unrolled, the portable level would take longer to compile than all the others together.
#undef VQ_UNROLL
#if HWY_TARGET == HWY_EMU128
#define VQ_UNROLL _Pragma("GCC unroll 1")
#else
#define VQ_UNROLL _Pragma("GCC unroll 64")
#endif

#ifndef VQ_LAMBDA
#define VQ_LAMBDA __attribute__((always_inline))

// The version of `function` for one level. Highway's own dispatch is process-wide; ours is per call.
#define VQ_FOR_LEVEL(level, function)                                                      \
  std::array<decltype(HWY_CHOOSE_FALLBACK(function)), 5>{                                  \
      HWY_CHOOSE_FALLBACK(function), HWY_CHOOSE_NEON(function), HWY_CHOOSE_SSE4(function), \
      HWY_CHOOSE_AVX2(function), HWY_CHOOSE_AVX3(function)}[static_cast<int>(level)]
#endif

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::ScalableTag<float>;
using Ints = hn::RebindToSigned<Floats>;
using V = hn::Vec<Floats>;
using VI = hn::Vec<Ints>;
inline constexpr Floats kFloats;
inline constexpr Ints kInts;
inline constexpr int N = static_cast<int>(hn::MaxLanes(kFloats));
static_assert(N >= 4 && N <= kMaxLanes);

HWY_INLINE V splat(float value) { return hn::Set(kFloats, value); }
HWY_INLINE V zero() { return hn::Zero(kFloats); }
HWY_INLINE V load(const float* from) { return hn::LoadU(kFloats, from); }
HWY_INLINE VI load(const int32_t* from) { return hn::LoadU(kInts, from); }
HWY_INLINE void store(V value, float* to) { hn::StoreU(value, kFloats, to); }
HWY_INLINE V fma(V a, V b, V c) { return hn::MulAdd(a, b, c); }      // a * b + c
HWY_INLINE V fnma(V a, V b, V c) { return hn::NegMulAdd(a, b, c); }  // c - a * b
HWY_INLINE V square(V value) { return value * value; }
HWY_INLINE V lerp(V from, V to, V share) { return fma(to - from, share, from); }
HWY_INLINE V clamp(V value, V low, V high) { return hn::Min(hn::Max(value, low), high); }
HWY_INLINE V pick(V table, VI lanes) {
  return hn::TableLookupLanes(table, hn::IndicesFromVec(kFloats, lanes));
}
HWY_INLINE double total(V value) { return hn::GetLane(hn::SumOfLanes(kFloats, value)); }

// For a value that is used twice, which the compiler would otherwise load twice.
HWY_INLINE V held(V value) {
#if HWY_ARCH_X86 && HWY_TARGET != HWY_EMU128 && HWY_TARGET != HWY_SCALAR
  asm("" : "+v"(value.raw));
#endif
  return value;
}

// Sums of neighbouring lanes of two consecutive vectors.
HWY_INLINE V pair_sums(V first, V second) {
  return hn::ConcatEven(kFloats, second, first) + hn::ConcatOdd(kFloats, second, first);
}

// The lanes of `value` that stand at positions x, x + 1, ... below `end`; zero elsewhere.
HWY_INLINE V before(int end, int x, V value) {
  return hn::IfThenElseZero(hn::FirstN(kFloats, static_cast<size_t>(std::clamp(end - x, 0, N))), value);
}

// Ends a row: the 16 floats after its last sample get `value`.
HWY_INLINE void seal(float* row, int width, float value = 0) {
  for (int x = 0; x < kMaxLanes; x += N) store(splat(value), row + width + x);
}

using Triple = std::array<V, 3>;

// Loaders of a frame's samples. The frame is not ours, so a row's last vector must not overrun it.
struct Whole {
  template <class D, class T>
  HWY_INLINE auto operator()(D d, const T* from) const {
    return hn::LoadU(d, from);
  }
};

struct Partial {
  int count;
  template <class D, class T>
  HWY_INLINE auto operator()(D d, const T* from) const {
    T padded[hn::MaxLanes(D())] = {};
    std::memcpy(padded, from, static_cast<size_t>(count) * sizeof(T));
    return hn::LoadU(d, padded);
  }
};

template <class Loader, class T>
HWY_INLINE VI sample_ints(Loader loader, const T* from) {
  return hn::PromoteTo(kInts, loader(hn::Rebind<T, Floats>(), from));
}

template <class Loader, class T>
HWY_INLINE V samples(Loader loader, const T* from) {
  return hn::ConvertTo(kFloats, sample_ints(loader, from));
}

// Calls body(x, loader) for each vector of a row.
template <int Step = N, class Body>
HWY_INLINE void for_vectors(int width, Body body) {
  int x = 0;
  for (; x + Step <= width; x += Step) body(x, Whole{});
  if (x < width) body(x, Partial{width - x});
}

inline constexpr ptrdiff_t kFarAhead = 8192;

// Asks for what lies `ahead` bytes on, since the hardware stops fetching ahead at the end of each page.
HWY_INLINE void fetch_ahead(const void* at, ptrdiff_t ahead) {
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(at) + ahead), 0, 2);
}

// Rounds to the nearest code value and saturates.
template <class T>
HWY_INLINE void store_samples(V value, T* to) {
  const hn::Rebind<T, Floats> narrow;
  hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(value)), narrow, to);
}

// Calls body with a null pointer to the type of samples that are `bytes` wide.
template <class Body>
HWY_INLINE void with_sample_type(int bytes, Body body) {
  if (bytes == 1) {
    body(static_cast<const uint8_t*>(nullptr));
  } else {
    body(static_cast<const uint16_t*>(nullptr));
  }
}

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
