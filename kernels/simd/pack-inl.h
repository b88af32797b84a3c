// Several vectors that go through a formula in step. A long chain of dependent operations leaves the
// processor idle unless another is written right beside it. A plain vector stands for each of them.
#if defined(VQ_SIMD_PACK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_SIMD_PACK_INL_H
#undef VQ_SIMD_PACK_INL_H
#else
#define VQ_SIMD_PACK_INL_H
#endif

#include "kernels/simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

template <int Count>
struct Pack {
  static constexpr int kLanes = Count * N;
  V v[Count];
};

// Two, where there are the registers for it.
using Wide = Pack<N == 16 || HWY_TARGET == HWY_NEON ? 2 : 1>;

template <class T>
inline constexpr int kPackSize = 0;
template <int Count>
inline constexpr int kPackSize<Pack<Count>> = Count;
template <class... T>
concept SomePack = (kPackSize<T> + ...) > 0;

HWY_INLINE V member(V value, int /*index*/) { return value; }
template <int Count>
HWY_INLINE V member(const Pack<Count>& pack, int index) {
  return pack.v[index];
}

template <int Count, class Function>
HWY_INLINE Pack<Count> make_pack(Function function) {
  Pack<Count> result;
  VQ_UNROLL
  for (int i = 0; i < Count; ++i) result.v[i] = function(i);
  return result;
}

template <class Function, class... T>
HWY_INLINE auto zip(Function function, const T&... values) {
  return make_pack<std::max({kPackSize<T>...})>([&](int i)
                                                    VQ_LAMBDA { return function(member(values, i)...); });
}

#define VQ_FOR_PACKS(name, expression)                                        \
  template <class A, class B>                                                 \
    requires SomePack<A, B>                                                   \
  HWY_INLINE auto name(const A& first, const B& second) {                     \
    return zip([](V a, V b) VQ_LAMBDA { return expression; }, first, second); \
  }
VQ_FOR_PACKS(operator+, a + b)
VQ_FOR_PACKS(operator-, a - b)
VQ_FOR_PACKS(operator*, a* b)
VQ_FOR_PACKS(operator/, a / b)
VQ_FOR_PACKS(max, hn::Max(a, b))
VQ_FOR_PACKS(min, hn::Min(a, b))
#undef VQ_FOR_PACKS

template <class A, class B, class C>
  requires SomePack<A, B, C>
HWY_INLINE auto fma(const A& first, const B& second, const C& third) {
  return zip([](V a, V b, V c) VQ_LAMBDA { return fma(a, b, c); }, first, second, third);
}

template <class A, class B, class C>
  requires SomePack<A, B, C>
HWY_INLINE auto fnma(const A& first, const B& second, const C& third) {
  return zip([](V a, V b, V c) VQ_LAMBDA { return fnma(a, b, c); }, first, second, third);
}

template <int Count>
HWY_INLINE Pack<Count> square(const Pack<Count>& x) {
  return x * x;
}
template <int Count>
HWY_INLINE Pack<Count> abs(const Pack<Count>& x) {
  return zip([](V a) VQ_LAMBDA { return hn::Abs(a); }, x);
}
template <int Count>
HWY_INLINE Pack<Count> sqrt(const Pack<Count>& x) {
  return zip([](V a) VQ_LAMBDA { return hn::Sqrt(a); }, x);
}
template <int Count, class Limit>
HWY_INLINE Pack<Count> clamp(const Pack<Count>& x, const Limit& low, const Limit& high) {
  return min(max(x, low), high);
}

template <int Count>
HWY_INLINE V sum_of(const Pack<Count>& x) {
  V sum = x.v[0];
  VQ_UNROLL
  for (int i = 1; i < Count; ++i) sum = sum + x.v[i];
  return sum;
}

// Consecutive vectors.
template <int Count>
HWY_INLINE Pack<Count> load_pack(const float* from) {
  return make_pack<Count>([=](int i) VQ_LAMBDA { return load(from + i * N); });
}
HWY_INLINE Wide load_wide(const float* from) { return load_pack<kPackSize<Wide>>(from); }
template <int Count>
HWY_INLINE void store(const Pack<Count>& x, float* to) {
  VQ_UNROLL
  for (int i = 0; i < Count; ++i) store(x.v[i], to + i * N);
}

// Replaces a row by a function of it, four vectors at a time.
template <class Function>
HWY_INLINE void transform_row(float* row, int width, const Function& function) {
  for (int x = 0; x < width; x += 4 * N) store(function(load_pack<4>(row + x)), row + x);
}

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
