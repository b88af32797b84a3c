#include "kernels/fingerprint.h"

#include <cmath>

#include "kernels/picture/row_ring.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/fingerprint.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

constexpr int kSide = Fingerprint::kSide;
constexpr int kCells = kSide * kSide;

// No cell counts for more than one unit, so that a logo or a caption cannot outvote the picture.
float cell_distance(const Fingerprint& a, const Fingerprint& b) {
  const hn::ScalableTag<int16_t> words;
  VI even = hn::Zero(kInts);
  VI odd = even;
  for (int i = 0; i < kCells; i += 2 * N) {
    const auto apart = hn::Abs(hn::Load(words, &a.cells[i]) - hn::Load(words, &b.cells[i]));
    const auto capped = hn::Min(apart, hn::Set(words, Fingerprint::kUnit));
    even = hn::ReorderWidenMulAccumulate(kInts, capped, capped, even, odd);
  }
  const int sum = hn::GetLane(hn::SumOfLanes(kInts, hn::RearrangeToOddPlusEven(even, odd)));
  return static_cast<float>(sum) / (kCells * Fingerprint::kUnit * Fingerprint::kUnit);
}

// Each cell less the mean of the 5x5 around it. Rows have mirrored margins.
void describe(const std::array<const float*, kSide>& rows, Fingerprint& result) {
  std::array<float, kCells> across{};
  std::array<float, kCells> contrast{};
  V brightness = zero();
  V strength = zero();
  for (int i = 0; i < kCells; i += N) {
    const float* at = rows[i / kSide] + i % kSide;
    store(load(at - 2) + load(at - 1) + load(at) + load(at + 1) + load(at + 2), &across[i]);
  }
  for (int i = 0; i < kCells; i += N) {
    V around = zero();
    for (int dy = -2; dy <= 2; ++dy)
      around = around + load(&across[mirror(i / kSide + dy, kSide) * kSide + i % kSide]);
    const V value = load(rows[i / kSide] + i % kSide);
    const V local = fnma(around, splat(1.0F / 25), value);
    store(local, &contrast[i]);
    brightness = brightness + value;
    strength = strength + hn::Abs(local);
  }
  result.brightness = static_cast<float>(total(brightness) / kCells);

  // Measured again without the outliers. The floor keeps the noise of a flat picture small.
  constexpr double kFloor = 1;
  const V cap = splat(static_cast<float>(2 * total(strength) / kCells));
  strength = zero();
  for (int i = 0; i < kCells; i += N) strength = strength + hn::Min(hn::Abs(load(&contrast[i])), cap);
  const V gain = splat(static_cast<float>(Fingerprint::kUnit / (total(strength) / kCells + kFloor)));
  const V limit = splat(64 * Fingerprint::kUnit);
  for (int i = 0; i < kCells; i += N) {
    store_samples(clamp(load(&contrast[i]) * gain, hn::Neg(limit), limit), &result.cells[i]);
  }
}

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

float distance(const Fingerprint& a, const Fingerprint& b) {
  static const auto compare = VQ_FOR_LEVEL(best_level(), cell_distance);
  // Flat pictures have no contrast to tell them apart; a level shift is far smaller than this.
  constexpr float kOtherBrightness = 64;
  return std::abs(a.brightness - b.brightness) > kOtherBrightness ? 1 : compare(a, b);
}

Fingerprint Fingerprinter::take(const Picture& picture) {
  constexpr int kSide = Fingerprint::kSide;
  constexpr int kMargin = 2;
  constexpr int kRowsPerCell = 8;  // reading more of a large picture only costs time
  const Format& format = picture.format;
  const Plane& plane = picture.planes[format.family == Family::rgb ? 1 : 0];
  const int skip = std::max(1, format.size.height / (kSide * kRowsPerCell));
  const float to_8_bits = 1.0F / static_cast<float>(1 << (format.depth - 8));
  const Simd level = best_level();

  rows_.reset(format.size, {kSide, kSide});
  std::array<std::array<float, kSide + 2 * kMargin>, kSide> thumbnail{};
  std::array<const float*, kSide> rows{};
  for (int y = 0; y < kSide; ++y) {
    const float* means = rows_.row(level, plane, format.bytes(), y, skip);
    float* row = &thumbnail[y][kMargin];
    for (int x = 0; x < kSide; ++x) row[x] = means[x] * to_8_bits;
    mirror_margins(row, kSide, kMargin);
    rows[y] = row;
  }
  Fingerprint result;
  VQ_FOR_LEVEL(level, describe)(rows, result);
  return result;
}

}  // namespace vq
#endif
