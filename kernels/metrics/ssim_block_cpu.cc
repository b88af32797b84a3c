// SSIM on luma blocks that do not overlap, after Bezkrovny.
#include "kernels/features/kernel.h"
#include "kernels/spec/ssim_block.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/metrics/ssim_block_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/metrics/moments-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

class SsimBlock final : public Kernel {
 public:
  explicit SsimBlock(const FeatureTask& task)
      : size_(task.format.size),
        blocks_(divide_up(size_.width, kSsimBlock)),
        columns_(round_up(blocks_, kMaxLanes) * kSsimBlock),
        widths_(round_up(blocks_, kMaxLanes), 1) {
    for (int i = 0; i < blocks_; ++i)
      widths_[i] = static_cast<float>(std::min(kSsimBlock, size_.width - i * kSsimBlock));
  }

  void advance(const Rows& rows) override {
    const SampleRows& in = *rows.samples;
    const MomentRow::View columns = columns_.view();
    for (int& y = next_[0]; y < size_.height; y += kSsimBlock) {
      const int height = std::min(kSsimBlock, size_.height - y);
      if (y + height > in.ready(0)) break;
      with_sample_type(in.format().bytes(), [&]<class T>(const T*) {
        const RowPairs<T, kSsimBlock> pairs(in, in.luma(), y, height);
        for_vectors(size_.width,
                    [=](int x, auto loader) VQ_LAMBDA { columns.put(x, pairs.column_sums(x, loader)); });
      });
      score_blocks(columns, height, static_cast<float>(in.format().peak()), map_row(0, y / kSsimBlock));
    }
  }

 private:
  // The sums of Count blocks' columns, folded until each of N blocks has one lane.
  template <int Count>
  static HWY_INLINE V block_sums(const float* columns) {
    if constexpr (Count > 1) {
      return pair_sums(block_sums<Count / 2>(columns),
                       block_sums<Count / 2>(columns + Count / 2 * kSsimBlock));
    } else {
      V sum = before(kSsimBlock, 0, load(columns));
      for (int x = N; x < kSsimBlock; x += N) sum = sum + before(kSsimBlock, x, load(columns + x));
      return sum;
    }
  }

  void score_blocks(const MomentRow::View& columns, int height, float peak, float* map) {
    V sum = zero();
    for (int i = 0; i < blocks_; i += N) {
      const V count = load(widths_.data() + i) * splat(static_cast<float>(height));
      std::array<V, 4> each;
      for (int q = 0; q < 4; ++q) each[q] = block_sums<N>(columns.rows[q] + i * kSsimBlock) / count;
      const Moments means = {each[0], each[1], each[2], each[3]};
      const V error = before(blocks_, i, ssim_error(means, kSsimC1 * peak * peak, kSsimC2 * peak * peak));
      sum = sum + error;
      if (map != nullptr) store(error, map + i);
    }
    sums_[0][0] += total(sum);
  }

  Size size_;
  int blocks_;
  MomentRow columns_;
  AlignedVector<float> widths_;
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<SsimBlock>(task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_ssim_block(const FeatureTask& task) {
  return VQ_FOR_LEVEL(task.level, create)(task);
}

}  // namespace vq
#endif
