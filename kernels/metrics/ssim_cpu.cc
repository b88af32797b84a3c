// SSIM on luma, with a Gaussian window at every position where it fits.
#include "kernels/features/kernel.h"
#include "kernels/spec/ssim.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/metrics/ssim_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/metrics/moments-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

class Ssim final : public Kernel {
 public:
  explicit Ssim(const FeatureTask& task)
      : size_(task.format.size),
        squared_peak_(static_cast<float>(task.format.peak()) * static_cast<float>(task.format.peak())),
        windows_(size_, kSsimTaps),
        counted_(counted_columns(size_.width, kSsimRadius)) {}

  void advance(const Rows& rows) override {
    const SampleRows& in = *rows.samples;
    for (int& y = next_[0]; y < in.ready(0); ++y) {
      with_sample_type(in.format().bytes(), [&]<class T>(const T*) {
        windows_.put(y, in.row<T>(0, in.luma(), y), in.row<T>(1, in.luma(), y));
      });
      for (; centre_ < size_.height - kSsimRadius && windows_.can_run(centre_, y + 1);
           centre_ += Windows::kBatch) {
        run_batch();
      }
    }
  }

 private:
  using Windows = GaussianWindows<kSsimRadius>;

  void restart() override { centre_ = kSsimRadius; }

  void run_batch() {
    const float c1 = kSsimC1 * squared_peak_;
    const float c2 = kSsimC2 * squared_peak_;
    const float* counted = counted_.data();
    V sum = zero();
    windows_.run(centre_, size_.height - kSsimRadius, [&](const Windows::Span& span) VQ_LAMBDA {
      float* map = map_row(0, span.y - kSsimRadius);
      for (int x = span.begin; x < span.end; x += N) {
        const V error = ssim_error(span.at(x), c1, c2);
        sum = fma(error, load(counted + x), sum);
        if (map != nullptr) store(error, map + x - kSsimRadius);
      }
    });
    sums_[0][0] += total(sum);
  }

  Size size_;
  float squared_peak_;
  Windows windows_;
  AlignedVector<float> counted_;
  int centre_ = 0;
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<Ssim>(task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_ssim(const FeatureTask& task) { return VQ_FOR_LEVEL(task.level, create)(task); }

}  // namespace vq
#endif
