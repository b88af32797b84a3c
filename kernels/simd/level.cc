#include "kernels/simd/level.h"

#include <hwy/targets.h>

#include <algorithm>
#include <array>

#if HWY_ARCH_X86
#include <xmmintrin.h>
#endif

namespace vq {

std::string_view name(Simd level) {
  constexpr std::array<std::string_view, 5> kNames = {"scalar", "neon", "sse4", "avx2", "avx512"};
  return kNames[static_cast<int>(level)];
}

namespace {

std::vector<Simd> levels_among(int64_t targets) {
  std::vector<Simd> found = {Simd::scalar};
  if ((targets & HWY_NEON) != 0) found.push_back(Simd::neon);
  if ((targets & HWY_SSE4) != 0) found.push_back(Simd::sse4);
  if ((targets & HWY_AVX2) != 0) found.push_back(Simd::avx2);
  if ((targets & HWY_AVX3) != 0) found.push_back(Simd::avx512);
  return found;
}

}  // namespace

const std::vector<Simd>& available_levels() {
  static const std::vector<Simd> levels = levels_among(hwy::SupportedTargets() & HWY_TARGETS);
  return levels;
}

bool is_left_out(Simd level) {
  static const std::vector<Simd> supported = levels_among(hwy::SupportedTargets());
  return std::ranges::count(supported, level) > std::ranges::count(available_levels(), level);
}

Simd best_level(Simd limit) {
  if (limit == Simd::neon) limit = Simd::sse4;
  Simd best = Simd::scalar;
  for (const Simd level : available_levels()) {
    if (level <= limit) best = level;
  }
  return best;
}

#if HWY_ARCH_X86
bool has_quick_l3() { return __builtin_cpu_is("amd"); }

FlushSubnormals::FlushSubnormals() : saved_(_mm_getcsr()) {
  constexpr unsigned kFlushToZeroAndDenormalsAreZero = 0x8040;
  _mm_setcsr(saved_ | kFlushToZeroAndDenormalsAreZero);
}
FlushSubnormals::~FlushSubnormals() { _mm_setcsr(saved_); }
#else
bool has_quick_l3() { return false; }

FlushSubnormals::FlushSubnormals() = default;
FlushSubnormals::~FlushSubnormals() = default;
#endif

}  // namespace vq
