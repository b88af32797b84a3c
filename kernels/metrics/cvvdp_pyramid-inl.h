// Some consecutive levels of ColorVideoVDP's pyramid, for one pair: rows go in, and the bands' sums come out.
#if defined(VQ_METRICS_CVVDP_PYRAMID_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_METRICS_CVVDP_PYRAMID_INL_H
#undef VQ_METRICS_CVVDP_PYRAMID_INL_H
#else
#define VQ_METRICS_CVVDP_PYRAMID_INL_H
#endif

#include "kernels/metrics/cvvdp_band-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

class CvvdpPyramid {
 public:
  // The bands from layer `first` up to `end`, in strips of up to `width` samples. The level that is left over
  // is kept whole.
  CvvdpPyramid(const FeatureTask& task, CvvdpCommon& common, int first, int end, int width, int batch)
      : common_(&common),
        first_(first),
        rest_(cvvdp_rings<kCvvdpPlanes>(task.layers[end].grid.size, task.layers[end].grid.size.height, 0)) {
    for (int layer = first; layer <= end; ++layer, width = divide_up(width, 2)) {
      const Size size = {width, task.layers[layer].grid.size.height};
      levels_.emplace_back(size, layer == first ? batch : 1);
      if (layer < end) bands_.emplace_back(common, layer, size);
    }
  }

  // For the next strip. The maps are by layer, and may be null.
  void restart(CvvdpColumns columns, const std::array<Map*, kMaxLayers>& maps) {
    for (size_t i = 0; i < levels_.size(); ++i, columns = columns.halved()) {
      levels_[i].ready = 0;
      levels_[i].columns = columns;
      if (i < bands_.size()) bands_[i].restart(columns, maps[first_ + i]);
    }
  }
  // Where a row goes. Up to `batch` of them may be written before they are committed.
  float* input(int plane, int y) { return levels_[0].planes[plane].row(y); }
  // All planes are written in the rows before `end`.
  void commit(int end) {
    while (levels_[0].ready < end) take(0);
  }

  // After a strip's last row. The sums are by layer.
  void add_sums(LayerSums* sums) const {
    for (size_t i = 0; i < bands_.size(); ++i) {
      for (int c = 0; c < kCvvdpChannels; ++c) sums[first_ + i][c] += bands_[i].sums()[c];
    }
  }
  // After the last strip.
  const float* rest(int plane, int y) const { return rest_[plane].row(y); }

 private:
  void take(size_t index) {
    CvvdpLevel& fine = levels_[index];
    const int y = fine.ready++;
    if (index > 0) bands_[index - 1].advance(levels_[index - 1], fine);
    if (index == bands_.size()) {
      const auto [left, width, begin, end] = fine.columns;
      for (int p = 0; p < kCvvdpPlanes; ++p)
        std::copy_n(fine.planes[p].row(y) + begin, end - begin, rest_[p].row(y) + left + begin);
      return;
    }
    CvvdpLevel& coarse = levels_[index + 1];
    while (coarse.ready < coarse.height && std::min(2 * coarse.ready + 2, fine.height - 1) <= y) {
      reduce(fine, coarse);
      take(index + 1);
    }
  }

  HWY_NOINLINE void reduce(const CvvdpLevel& fine, CvvdpLevel& coarse) {
    const Taps<2> taps = splat_taps<2>(kCvvdpPyramidTaps);
    const auto filter = [&](V a, V b, V c, V d, V e)
                            VQ_LAMBDA { return fma(a + e, taps[2], fma(b + d, taps[1], c * taps[0])); };
    const int width = fine.columns.width;
    const auto margin = cvvdp_right_margin({width, fine.height});
    float* even = common_->rows[0].row(0);
    float* odd = common_->rows[1].row(0);
    const auto sample = [&](int x) -> float& {
      // As one expression, GCC 12 compiles this wrongly under UBSan.
      float* half = (x & 1) == 0 ? even : odd;
      return half[x >> 1];
    };
    for (int p = 0; p < kCvvdpPlanes; ++p) {
      const auto rows = fine.planes[p].mirrored_window<5>(2 * coarse.ready - 2);
      const auto down = [&](int x) VQ_LAMBDA {
        return filter(load(rows[0] + x), load(rows[1] + x), load(rows[2] + x), load(rows[3] + x),
                      load(rows[4] + x));
      };
      for (int x = 0; 2 * x < width; x += N) {
        const V first = down(2 * x);
        const V second = down(2 * x + N);
        store(hn::ConcatEven(kFloats, second, first), even + x);
        store(hn::ConcatOdd(kFloats, second, first), odd + x);
      }
      for (int i = 0; i < 2; ++i) {
        sample(-1 - i) = sample(i);
        sample(width + i) = margin[i][0] * sample(width - 1) + margin[i][1] * sample(width - 2);
      }
      float* to = coarse.planes[p].row(coarse.ready);
      for (int x = 0; 2 * x < width; x += N)
        store(
            filter(load(even + x - 1), load(odd + x - 1), load(even + x), load(odd + x), load(even + x + 1)),
            to + x);
      mirror_margins(to, coarse.columns.width, 1);
    }
  }

  CvvdpCommon* common_;
  int first_;
  std::vector<CvvdpLevel> levels_;
  std::vector<CvvdpBand> bands_;
  std::array<RowRing, kCvvdpPlanes> rest_;
};

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
