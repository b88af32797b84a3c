// SSIM as x264 defines it: 8x8 windows, each the sum of four 4x4 cells.
#include "kernels/metrics/kernel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/metrics/ssim_fast.cc"
#include <hwy/foreach_target.h>

#include "kernels/metrics/moments-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

HWY_INLINE Moments pair_sums(const Moments& a, const Moments& b) {
  using vq::HWY_NAMESPACE::pair_sums;
  return {pair_sums(a.s, b.s), pair_sums(a.d, b.d), pair_sums(a.ss, b.ss), pair_sums(a.dd, b.dd)};
}

class SsimFast final : public Kernel {
 public:
  explicit SsimFast(const KernelSetup& setup)
      : cells_(6, MomentRow(setup.format.size.width / kSsimFastCell)) {}

  void advance(const Rows& rows) override {
    const SampleRows& in = *rows.samples;
    const auto peak = static_cast<float>(in.format().peak());
    for (int p = 0; p < in.format().planes(); ++p) {
      const int count = in.size(p).width / kSsimFastCell;
      for (int& row = next_[p]; (row + 1) * kSsimFastCell <= in.ready(p); ++row) {
        const MomentRow::View lower = cells_[2 * p + row % 2].view();
        with_sample_type(in.format().bytes(), [&]<class T>(const T*) {
          sum_cells(RowPairs<T, kSsimFastCell>(in, p, row * kSsimFastCell, kSsimFastCell), count, lower);
        });
        if (row == 0) continue;
        const MomentRow::View upper = cells_[2 * p + 1 - row % 2].view();
        sums_[p][0] += sum_windows(upper, lower, count - 1, peak * peak, map_row(p, row - 1));
      }
    }
  }

 private:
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
    // The last group steps back to end with the row.
    for (int x = 0; x < width; x += 4 * N) {
      cells(std::min(x, width - 4 * N), [&](int at) VQ_LAMBDA { return pairs.column_sums(at, Whole{}); });
    }
  }

  static double sum_windows(const MomentRow::View upper, const MomentRow::View lower, int count,
                            float squared_peak, float* map) {
    V sum = zero();
    for (int x = 0; x < count; x += N) {
      const Moments means =
          (upper.at(x) + upper.at(x + 1) + (lower.at(x) + lower.at(x + 1))) * splat(1.0F / 64);
      const V error =
          before(count, x, ssim_error(means, kSsimFastC1 * squared_peak, kSsimFastC2 * squared_peak));
      sum = sum + error;
      if (map != nullptr) store(error, map + x);
    }
    return total(sum);
  }

  std::vector<MomentRow> cells_;  // two rows for each plane
};

std::unique_ptr<Kernel> create(const KernelSetup& setup) { return std::make_unique<SsimFast>(setup); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_ssim_fast(const KernelSetup& setup) {
  return VQ_FOR_LEVEL(setup.level, create)(setup);
}

}  // namespace vq
#endif
