#include "kernels/inspect/overlay.h"

#include <algorithm>
#include <cmath>

namespace vq {
namespace {

constexpr int kSide = Fingerprint::kSide;
constexpr int kCells = kSide * kSide;
constexpr float kPlainContrast = 3;  // levels

// The first place from `at` on that is not hidden, going in steps that scatter the copies. -1 if there is
// none.
template <size_t Count>
int visible_from(const std::bitset<Count>& hidden, int at) {
  constexpr int kStride = 331;  // odd, so that it reaches every place
  for (size_t tries = 0; tries < Count; ++tries, at = (at + kStride) % static_cast<int>(Count)) {
    if (!hidden[at]) return at;
  }
  return -1;
}

}  // namespace

float level_distance(const Fingerprint& a, const Fingerprint& b) {
  constexpr int kSteps = 16;         // to a level
  constexpr int kMost = 8 * kSteps;  // that one cell counts for
  int sum = 0;
  for (int i = 0; i < kCells; ++i) {
    const int apart = std::min(std::abs(static_cast<int>(kSteps * (a.level(i) - b.level(i)))), kMost);
    sum += apart * apart;
  }
  return static_cast<float>(sum) / (kCells * kMost * kMost);
}

CellSet outlier_cells(const Fingerprint& a, const Fingerprint& b) {
  constexpr int kFewest = 4;
  constexpr int kMost = kCells * 45 / 100;
  constexpr float kGainError = 0.25F;  // a wrong range or a grade changes all contrast by less
  constexpr float kTimesMedian = 4;
  constexpr float kGross =
      10;  // levels more, which some must differ by: coding errors are spread more evenly
  std::array<float, kCells> errors{};
  std::array<float, kCells> excess{};
  for (int i = 0; i < kCells; ++i) {
    errors[i] = std::abs(a.level(i) - b.level(i));
    excess[i] =
        errors[i] - kPlainContrast - kGainError * std::min(std::abs(a.level(i)), std::abs(b.level(i)));
  }
  const auto count_above = [&](float limit) {
    return std::ranges::count_if(excess, [=](float beyond) { return beyond > limit; });
  };
  if (count_above(kGross) < kFewest) return {};
  std::ranges::nth_element(errors, errors.begin() + kCells / 2);
  const float usual = kTimesMedian * errors[kCells / 2];
  if (count_above(kGross + 2 * usual) < kFewest || count_above(usual) > kMost) return {};
  CellSet cells;
  for (int i = 0; i < kCells; ++i) cells[i] = excess[i] > usual;
  return cells;
}

const CellSet kFirstColumn = [] {
  CellSet column;
  for (int i = 0; i < kCells; i += kSide) column.set(i);
  return column;
}();

CellSet dilated(const CellSet& cells) {
  const CellSet wide = cells | ((cells << 1) & ~kFirstColumn) | ((cells & ~kFirstColumn) >> 1);
  return wide | (wide << kSide) | (wide >> kSide);
}

CellMask::CellMask(const CellSet& hidden) : hidden_(hidden) {
  std::bitset<64> hidden_blocks;
  for (int i = 0; i < kCells; ++i) {
    cell_from_[i] = static_cast<uint16_t>(visible_from(hidden, i));
    if (hidden[i]) hidden_blocks.set(i / kSide / 4 * 8 + i % kSide / 4);
  }
  for (int i = 0; i < 64; ++i) block_from_[i] = visible_from(hidden_blocks, i);
}

// The steps are those of Fingerprinter::take().
Fingerprint CellMask::apply(const Fingerprint& print) const {
  Fingerprint result = {.brightness = print.brightness, .variance = print.variance};
  int strength = 0;
  for (int i = 0; i < kCells; ++i) strength += std::abs(result.cells[i] = print.cells[cell_from_[i]]);
  const int cap = 2 * strength / kCells;
  strength = 0;
  for (const int cell : result.cells) strength += std::min(std::abs(cell), cap);
  result.unit = static_cast<float>(strength) / kCells * print.unit / Fingerprint::kUnit + 1;
  const float gain = print.unit / result.unit;
  constexpr float kLimit = 64 * Fingerprint::kUnit;
  for (int16_t& cell : result.cells)
    cell = static_cast<int16_t>(std::clamp(gain * static_cast<float>(cell), -kLimit, kLimit));

  if (block_from_[0] < 0) return result;
  result.brightness = result.variance = 0;
  for (int i = 0; i < 64; ++i) result.brightness += (result.blocks[i] = print.blocks[block_from_[i]]) / 64;
  for (const float block : result.blocks)
    result.variance += (block - result.brightness) * (block - result.brightness) / 64;
  return result;
}

std::array<int, 2> CellMask::count_contrast(const Fingerprint& print) const {
  std::array<int, 2> counts{};
  for (int i = 0; i < kCells; ++i)
    counts[hidden_[i] ? 0 : 1] += std::abs(print.level(i)) > kPlainContrast ? 1 : 0;
  return counts;
}

}  // namespace vq
