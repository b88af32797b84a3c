// SSIM as x264 defines it: 8x8 windows, each the sum of four 4x4 cells.
#include "kernels/features/kernel.h"
#include "kernels/spec/ssim_fast.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/metrics/ssim_fast_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/metrics/moments-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

HWY_INLINE Moments pair_sums(const Moments& a, const Moments& b) {
  using vq::HWY_NAMESPACE::pair_sums;
  return {pair_sums(a.s, b.s), pair_sums(a.d, b.d), pair_sums(a.ss, b.ss), pair_sums(a.dd, b.dd)};
}

// The moments of cells, in 16-bit lanes and exact. Up to this depth none overflows.
constexpr int kDeepestInWords = 12;

template <class T>
class WordCells {
 public:
  WordCells(const SampleRows& rows, int plane, int first)
      : ahead_{kSsimFastCell * rows.stride(0, plane), kSsimFastCell * rows.stride(1, plane)} {
    for (int i = 0; i < kSsimFastCell; ++i)
      rows_[i] = {rows.row<T>(0, plane, first + i), rows.row<T>(1, plane, first + i)};
  }

  // The N cells from column x on.
  HWY_INLINE Moments at(int x) const {
    if constexpr (sizeof(T) == 1) return in_vector(x);
    return pair_sums(in_vector(x), in_vector(x + 2 * N));
  }

 private:
  using Words = hn::ScalableTag<int16_t>;
  using Word = hn::Vec<Words>;

  struct Products {
    HWY_INLINE void add(Word a, Word b) { even = hn::ReorderWidenMulAccumulate(kInts, a, b, even, odd); }
    HWY_INLINE V total() const { return hn::ConvertTo(kFloats, hn::RearrangeToOddPlusEven(even, odd)); }
    VI even;
    VI odd;
  };

  // For each 32 bits of the rows: a cell of bytes, or half a cell of words.
  HWY_INLINE Moments in_vector(int x) const {
    const Words words;
    const hn::RebindToUnsigned<Words> unsigned_words;
    std::array<Word, 2> plain = {hn::Zero(words), hn::Zero(words)};
    const Products none = {hn::Zero(kInts), hn::Zero(kInts)};
    std::array sums = {none, none, none, none};
    const auto add = [&](auto a, auto b) VQ_LAMBDA {
      const std::array<Word, 2> both = {hn::BitCast(words, a + b), hn::BitCast(words, a - b)};
      VQ_UNROLL
      for (int i = 0; i < 2; ++i) {
        plain[i] = plain[i] + both[i];
        sums[2 + i].add(both[i], both[i]);
      }
    };
    VQ_UNROLL
    for (const auto& [a, b] : rows_) {
      fetch_ahead(a + x, ahead_[0]);
      fetch_ahead(b + x, ahead_[1]);
      const auto va = hn::BitCast(unsigned_words, hn::LoadU(hn::ScalableTag<T>(), a + x));
      const auto vb = hn::BitCast(unsigned_words, hn::LoadU(hn::ScalableTag<T>(), b + x));
      if constexpr (sizeof(T) == 1) {
        add(va & hn::Set(unsigned_words, 255), vb & hn::Set(unsigned_words, 255));
        add(hn::ShiftRight<8>(va), hn::ShiftRight<8>(vb));
      } else {
        add(va, vb);
      }
    }
    VQ_UNROLL
    for (int i = 0; i < 2; ++i) sums[i].add(plain[i], hn::Set(words, 1));
    return {sums[0].total(), sums[1].total(), sums[2].total(), sums[3].total()};
  }

  std::array<std::array<const T*, 2>, kSsimFastCell> rows_{};
  std::array<ptrdiff_t, 2> ahead_;
};

class SsimFast final : public Kernel {
 public:
  explicit SsimFast(const FeatureTask& task) : cells_(6, MomentRow(task.format.size.width / kSsimFastCell)) {}

  void advance(const Rows& rows) override {
    const SampleRows& in = *rows.samples;
    const auto peak = static_cast<float>(in.format().peak());
    for (int p = 0; p < in.format().planes(); ++p) {
      const int count = in.size(p).width / kSsimFastCell;
      for (int& row = next_[p]; (row + 1) * kSsimFastCell <= in.ready(p); ++row) {
        const MomentRow::View lower = cells_[2 * p + row % 2].view();
        with_sample_type(in.format().bytes(), [&]<class T>(const T*) {
          if (count >= N && in.format().depth <= kDeepestInWords)
            return sum_cells(WordCells<T>(in, p, row * kSsimFastCell), count, lower);
          sum_cells(RowPairs<T, kSsimFastCell>(in, p, row * kSsimFastCell, kSsimFastCell), count, lower);
        });
        if (row == 0) {
          for (int x = 0; x < count; x += N) join_cells(lower, x);
          continue;
        }
        const MomentRow::View upper = cells_[2 * p + 1 - row % 2].view();
        sums_[p][0] += sum_windows(upper, lower, count - 1, peak * peak, map_row(p, row - 1));
      }
    }
  }

 private:
  // The last group steps back to end with the row.
  template <class T>
  static HWY_NOINLINE void sum_cells(const WordCells<T> cells, int count, const MomentRow::View to) {
    for (int x = 0; x < count; x += N) {
      const int first = std::min(x, count - N);
      to.put(first, cells.at(first * kSsimFastCell));
    }
  }

  template <class T>
  static void sum_cells(const RowPairs<T, kSsimFastCell> pairs, int count, const MomentRow::View to) {
    const int width = count * kSsimFastCell;
    const auto cells = [&](int x, auto columns) VQ_LAMBDA {
      const Moments left = pair_sums(columns(x), columns(x + N));
      to.put(x / kSsimFastCell, pair_sums(left, pair_sums(columns(x + 2 * N), columns(x + 3 * N))));
    };
    if (width < 4 * N) {
      cells(0, [&](int x) {
        return pairs.column_sums(std::min(x, width), Partial{std::clamp(width - x, 0, N)});
      });
      return;
    }
    for (int x = 0; x < width; x += 4 * N) {
      cells(std::min(x, width - 4 * N), [&](int at) VQ_LAMBDA { return pairs.column_sums(at, Whole{}); });
    }
  }

  // Leaves half a window in the place of each cell.
  static HWY_INLINE Moments join_cells(const MomentRow::View& row, int x) {
    const Moments half = row.at(x) + row.at(x + 1);
    row.put(x, half);
    return half;
  }

  static double sum_windows(const MomentRow::View upper, const MomentRow::View lower, int count,
                            float squared_peak, float* map) {
    V sum = zero();
    for (int x = 0; x < count; x += N) {
      const Moments means = (upper.at(x) + join_cells(lower, x)) * splat(1.0F / 64);
      V error = ssim_error(means, kSsimFastC1 * squared_peak, kSsimFastC2 * squared_peak);
      if (x + N > count) error = before(count, x, error);
      sum = sum + error;
      if (map != nullptr) store(error, map + x);
    }
    return total(sum);
  }

  std::vector<MomentRow> cells_;  // two rows for each plane
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<SsimFast>(task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_ssim_fast(const FeatureTask& task) {
  return VQ_FOR_LEVEL(task.level, create)(task);
}

}  // namespace vq
#endif
