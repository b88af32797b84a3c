// VMAF's motion: the blurred differences between reference frames.
#include "kernels/features/kernel.h"
#include "kernels/features/motion.h"
#include "kernels/features/plain_rows.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/features/motion_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/features/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

class Motion final : public Kernel {
 public:
  Motion(Simd level, const FeatureTask& task)
      : task_(task),
        size_(task.format.size),
        rows_{PlainRows(level), PlainRows(level)},
        differences_(size_.width, size_.height, kRows),
        columns_(size_.width, 1, 1) {}

  void finish(Renditions& pictures) override {
    const Neighbours& neighbours = pictures.neighbours();
    const int span = motion_span(task_.variants[0]);
    for (int at = span - task_.reach.before; at <= task_.reach.after; ++at) {
      if (!neighbours.has(at) || !neighbours.has(at - span)) continue;
      const auto measure = [&] {
        return difference({pictures.reference_at(at - span), pictures.reference_at(at)});
      };
      MotionMemo* memo = neighbours.memos[at];
      sums_[0][motion_sum_at(at)] =
          memo != nullptr ? memo->once(span, pictures.key_at(at, span), measure) : measure();
    }
  }

 private:
  static constexpr int kRows = 2 * kMotionRadius + 1;

  double difference(const PicturePair& pair) {
    double sum = 0;
    for (int y = 0, ready = 0; y < size_.height; ++y) {
      for (; ready < std::min(y + kMotionRadius + 1, size_.height); ++ready) {
        float* row = differences_.row(ready);
        for_differences(rows_, pair, 0, ready, 8, [=](int x, V apart) VQ_LAMBDA { store(apart, row + x); });
      }
      sum += blurred_sum(y);
    }
    return sum;
  }

  double blurred_sum(int y) {
    const Taps<kMotionRadius> taps = gaussian_taps<kMotionRadius>();
    const int width = size_.width;
    std::array<const float*, kRows> rows;
    for (int i = 0; i < kRows; ++i) rows[i] = differences_.row(reflect(y + i - kMotionRadius, size_.height));
    float* columns = columns_.row(0);
    for (int x = 0; x < width; x += N) {
      const V near = fma(load(rows[1] + x) + load(rows[3] + x), taps[1], load(rows[2] + x) * taps[0]);
      store(fma(load(rows[0] + x) + load(rows[4] + x), taps[2], near), columns + x);
    }
    for (int i = 1; i <= kMotionRadius; ++i) {
      columns[-i] = columns[i];
      columns[width - 1 + i] = columns[width - 1 - i];
    }
    V sum = zero();
    for_vectors(width, [&](int x, auto loader) VQ_LAMBDA {
      const V blurred = hn::Abs(filter_along<kMotionRadius, 1>(taps, columns + x)[0]);
      sum = sum + (std::is_same_v<decltype(loader), Whole> ? blurred : before(width, x, blurred));
    });
    return total(sum);
  }

  const FeatureTask& task_;
  Size size_;
  std::array<PlainRows, 2> rows_;
  RowRing differences_;
  RowRing columns_;
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<Motion>(task.level, task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_motion(const FeatureTask& task) {
  return VQ_FOR_LEVEL(task.level, create)(task);
}

}  // namespace vq
#endif
