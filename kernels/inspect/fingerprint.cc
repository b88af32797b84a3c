#include "kernels/inspect/fingerprint.h"

#include <cmath>

#include "kernels/picture/row_ring.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/inspect/fingerprint.cc"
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

float mean_block_error(const Fingerprint& a, const Fingerprint& b) {
  V sum = zero();
  for (size_t i = 0; i < a.blocks.size(); i += N) sum = sum + square(load(&a.blocks[i]) - load(&b.blocks[i]));
  return static_cast<float>(total(sum)) / static_cast<float>(a.blocks.size());
}

float correlate_second_differences(const Sequence& a, const Sequence& b) {
  const hn::ScalableTag<int16_t> words;
  const auto limit = hn::Set(words, 2 * Fingerprint::kUnit);
  const auto limited = [&](auto change) VQ_LAMBDA { return hn::Min(hn::Max(change, hn::Neg(limit)), limit); };
  const auto cells = [&](const Fingerprint* print, int i)
                         VQ_LAMBDA { return hn::Load(words, &print->cells[i]); };
  const auto second_difference = [&](const Sequence& frames, int i) VQ_LAMBDA {
    const auto middle = cells(frames[1], i);
    return limited(hn::SaturatedSub(cells(frames[0], i) - middle, middle - cells(frames[2], i)));
  };
  enum Product { kAb, kAa, kBb, kAm, kBm, kMm, kProducts };
  std::array<VI, kProducts> even;
  even.fill(hn::Zero(kInts));
  std::array<VI, kProducts> odd = even;
  for (int i = 0; i < kCells; i += 2 * N) {
    const auto add = [&](Product sum, auto x, auto y) VQ_LAMBDA {
      even[sum] = hn::ReorderWidenMulAccumulate(kInts, x, y, even[sum], odd[sum]);
    };
    const auto of_a = second_difference(a, i);
    const auto of_b = second_difference(b, i);
    const auto motion = limited(cells(b[0], i) - cells(b[2], i));
    add(kAb, of_a, of_b), add(kAa, of_a, of_a), add(kBb, of_b, of_b);
    add(kAm, of_a, motion), add(kBm, of_b, motion), add(kMm, motion, motion);
  }
  std::array<float, kProducts> sums{};
  for (int p = 0; p < kProducts; ++p)
    sums[p] =
        static_cast<float>(hn::GetLane(hn::SumOfLanes(kInts, hn::RearrangeToOddPlusEven(even[p], odd[p]))));
  // An encoder that falls behind and catches up jerks along the motion, so that part is left out.
  constexpr float kRounding = kCells;
  const auto across = [&](Product whole, Product x, Product y) {
    return sums[whole] - sums[x] * sums[y] / (sums[kMm] + kRounding);
  };
  return across(kAb, kAm, kBm) /
         std::sqrt((across(kAa, kAm, kAm) + kRounding) * (across(kBb, kBm, kBm) + kRounding));
}

Course course_of_levels(const Sequence& frames) {
  const hn::Rebind<int16_t, decltype(kInts)> words;
  const auto levels = [&](const Fingerprint* print, int i) VQ_LAMBDA {
    return hn::ConvertTo(kFloats, hn::PromoteTo(kInts, hn::Load(words, &print->cells[i]))) *
           splat(print->unit / Fingerprint::kUnit);
  };
  V both = zero();
  std::array own = {zero(), zero()};
  for (int i = 0; i < kCells; i += N) {
    const V middle = levels(frames[1], i);
    const V later = levels(frames[0], i) - middle;
    const V earlier = middle - levels(frames[2], i);
    both = both + later * earlier;
    own = {own[0] + square(later), own[1] + square(earlier)};
  }
  const std::array squares = {total(own[0]), total(own[1])};
  return {static_cast<float>(std::min(squares[0], squares[1]) / kCells),
          static_cast<float>(total(both) / std::sqrt(squares[0] * squares[1] + 1e-9))};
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
  result.unit = static_cast<float>(total(strength) / kCells + kFloor);
  const V gain = splat(Fingerprint::kUnit / result.unit);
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
namespace {

// Chosen at load time, so that no fork() can catch a thread at it.
const auto kCellDistance = VQ_FOR_LEVEL(best_level(), cell_distance);
const auto kBlockError = VQ_FOR_LEVEL(best_level(), mean_block_error);
const auto kCorrelate = VQ_FOR_LEVEL(best_level(), correlate_second_differences);
const auto kCourse = VQ_FOR_LEVEL(best_level(), course_of_levels);

// Flat, and near the level of black. A capture may lift that a little.
bool is_black(const std::array<const float*, Fingerprint::kSide>& rows, std::array<float, 64> blocks) {
  constexpr int kSide = Fingerprint::kSide;
  constexpr float kLifted = 28;
  constexpr float kNoise = 2.5F;  // a starved encoder leaves blocks two levels apart
  constexpr int kSpare = kSide * kSide / 50;
  std::ranges::nth_element(blocks, blocks.begin() + blocks.size() / 2);
  const float median = blocks[blocks.size() / 2];
  int lit = 0;
  for (const float* row : rows) {
    for (int x = 0; x < kSide; ++x) lit += std::abs(row[x] - median) > kNoise ? 1 : 0;
  }
  return median < kLifted && lit <= kSpare;
}

}  // namespace

float distance(const Fingerprint& a, const Fingerprint& b) {
  // Flat pictures have no contrast to tell them apart; a level shift is far smaller than this.
  constexpr float kOtherBrightness = 64;
  return std::abs(a.brightness - b.brightness) > kOtherBrightness ? 1 : kCellDistance(a, b);
}

float block_error(const Fingerprint& a, const Fingerprint& b) { return kBlockError(a, b); }

float second_difference_agreement(const Sequence& a, const Sequence& b) { return kCorrelate(a, b); }

Course course_of(const Sequence& frames) { return kCourse(frames); }

std::optional<Turn> find_turn(const Fingerprint& print, std::span<const Fingerprint* const> others) {
  constexpr int kSide = Fingerprint::kSide;
  constexpr float kMatch = 0.2F;
  const auto nearest = [&](const Fingerprint& to) {
    float least = 1;
    for (const Fingerprint* other : others) least = std::min(least, distance(to, *other));
    return least;
  };
  const float unturned = nearest(print);
  float least = std::min(kMatch, unturned / 2);
  std::optional<Turn> found;
  for (int code = 1; code < 8 && unturned > kMatch; ++code) {
    const Turn turn = {(code & 4) != 0, (code & 1) != 0, (code & 2) != 0};
    Fingerprint turned = print;
    for (int i = 0; i < kSide * kSide; ++i) {
      const int x = turn.mirror_x ? kSide - 1 - i % kSide : i % kSide;
      const int y = turn.mirror_y ? kSide - 1 - i / kSide : i / kSide;
      turned.cells[i] = print.cells[turn.transposed ? x * kSide + y : y * kSide + x];
    }
    if (const float apart = nearest(turned); apart < least) least = apart, found = turn;
  }
  return found;
}

Fingerprint Fingerprinter::take(const Picture& picture) {
  constexpr int kSide = Fingerprint::kSide;
  constexpr int kMargin = 2;
  constexpr int kRowsPerCell = 8;  // reading more of a large picture only costs time
  const Format& format = picture.format;
  const int skip = std::max(1, format.size.height / (kSide * kRowsPerCell));
  // Levels are those of 8-bit video, whatever the depth and range.
  const bool full = format.colour.full_range;
  const float gain =
      full ? 219.0F / static_cast<float>(format.peak()) : 1.0F / static_cast<float>(1 << (format.depth - 8));
  const float black = full ? 16 : 0;
  const Simd level = best_level();

  rows_.reset(format.size, {kSide, kSide});
  std::array<std::array<float, kSide + 2 * kMargin>, kSide> thumbnail{};
  std::array<const float*, kSide> rows{};
  Fingerprint result;
  for (int y = 0; y < kSide; ++y) {
    const float* means = rows_.row(picture, y, skip);
    float* row = &thumbnail[y][kMargin];
    for (int x = 0; x < kSide; ++x) row[x] = means[x] * gain + black;
    for (int x = 0; x < kSide; x += 4)
      result.blocks[y / 4 * 8 + x / 4] += (row[x] + row[x + 1] + row[x + 2] + row[x + 3]) / 16;
    mirror_margins(row, kSide, kMargin);
    rows[y] = row;
  }
  VQ_FOR_LEVEL(level, describe)(rows, result);
  for (const float block : result.blocks)
    result.variance += (block - result.brightness) * (block - result.brightness) / 64;
  constexpr float kDark = 34;
  result.black = result.brightness < kDark && is_black(rows, result.blocks);
  return result;
}

}  // namespace vq
#endif
