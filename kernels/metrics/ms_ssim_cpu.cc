// MS-SSIM on luma. As in libvmaf, luminance, contrast and structure are each averaged by themselves.
#include "kernels/features/kernel.h"
#include "kernels/spec/ms_ssim.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/metrics/ms_ssim_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/metrics/moments-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

class MsSsim final : public Kernel {
 public:
  explicit MsSsim(const FeatureTask& task) : filtered_(task.format.size.width, 3, 3, 4 * kMaxLanes) {
    // libvmaf scales deeper samples to 8 bits, whatever their true peak.
    const auto peak = static_cast<float>(255 << (task.format.depth - 8));
    c1_ = kSsimC1 * peak * peak;
    c2_ = kSsimC2 * peak * peak;
    for (const Layer& layer : task.layers) {
      const Size size = {layer.grid.size.width + 2 * kSsimRadius, layer.grid.size.height + 2 * kSsimRadius};
      scales_.push_back({size, Windows(size, kMsSsimTaps), counted_columns(size.width, kSsimRadius)});
    }
  }

  void advance(const Rows& rows) override {
    const SampleRows& in = *rows.samples;
    while (next_[0] < in.ready(0)) {
      const int y = next_[0];
      with_sample_type(in.format().bytes(), [&]<class T>(const T*) {
        scales_[0].windows.put(y, in.row<T>(0, in.luma(), y), in.row<T>(1, in.luma(), y));
      });
      row_arrived(0);
    }
  }

 private:
  using Windows = GaussianWindows<kSsimRadius, true>;
  struct Level {
    Size size;
    Windows windows;
    AlignedVector<float> counted;
    int centre = 0;
  };

  void restart() override {
    for (Level& scale : scales_) scale.centre = kSsimRadius;
  }

  void row_arrived(int s) {
    Level& scale = scales_[s];
    const int ready = ++next_[s];
    for (; scale.centre < scale.size.height - kSsimRadius && scale.windows.can_run(scale.centre, ready);
         scale.centre += Windows::kBatch) {
      s + 1 == kMsSsimScales ? run_batch<true>(s) : run_batch<false>(s);
    }
    if (s + 1 == kMsSsimScales) return;
    Level& half = scales_[s + 1];
    while (next_[s + 1] < half.size.height &&
           ready >= std::min(2 * next_[s + 1] + kLowPassRadius + 1, scale.size.height)) {
      const int y = next_[s + 1];
      decimate(scale.windows.sum(), scale.size.width, y, half.windows.sum().row(y));
      decimate(scale.windows.difference(), scale.size.width, y, half.windows.difference().row(y));
      row_arrived(s + 1);
    }
  }

  void decimate(const RowRing& from, int width, int y, float* to) {
    const auto taps = splat_taps<kLowPassRadius>(kLowPassTaps);
    const auto rows = from.mirrored_window<2 * kLowPassRadius + 1>(2 * y - kLowPassRadius);
    float* row = filtered_.row(0);
    for (int x = 0; x < width; x += N) {
      V sum = load(rows[kLowPassRadius] + x) * taps[0];
      VQ_UNROLL
      for (int k = 1; k <= kLowPassRadius; ++k) {
        sum = fma(load(rows[kLowPassRadius - k] + x) + load(rows[kLowPassRadius + k] + x), taps[k], sum);
      }
      store(sum, row + x);
    }
    mirror_margins(row, width, kLowPassRadius);

    float* even = filtered_.row(1);
    float* odd = filtered_.row(2);
    const int half = divide_up(width, 2);
    for (int x = -N; x < half + 2; x += N) {
      const V first = load(row + 2 * x);
      const V second = load(row + 2 * x + N);
      store(hn::ConcatEven(kFloats, second, first), even + x);
      store(hn::ConcatOdd(kFloats, second, first), odd + x);
    }
    for (int x = 0; x < half; x += N) {
      V sum = load(even + x) * taps[0];
      sum = fma(load(odd + x - 1) + load(odd + x), taps[1], sum);
      sum = fma(load(even + x - 1) + load(even + x + 1), taps[2], sum);
      sum = fma(load(odd + x - 2) + load(odd + x + 1), taps[3], sum);
      store(fma(load(even + x - 2) + load(even + x + 2), taps[4], sum), to + x);
    }
    seal(to, half);
  }

  template <bool WithLuminance>
  void run_batch(int s) {
    Level& scale = scales_[s];
    const float* counted = scale.counted.data();
    // Variances come out four times too large, since a = (s + d) / 2.
    const V c1 = splat(2 * c1_);
    const V c2 = splat(4 * c2_);
    const V c3 = splat(2 * c2_);
    Triple sums = {zero(), zero(), zero()};
    scale.windows.run(
        scale.centre, scale.size.height - kSsimRadius, [&](const Windows::Span& span) VQ_LAMBDA {
          float* map = map_row(s, span.y - kSsimRadius);
          for (int x = span.begin; x < span.end; x += N) {
            const Moments m = span.at(x);
            const V both = m.variance_s() + m.variance_d();
            const V skew = fnma(m.s, m.d, span.product_at(x));
            const V variance_a = hn::Max(fma(skew, splat(2), both), zero());
            const V variance_b = hn::Max(fnma(skew, splat(2), both), zero());
            const V deviations = hn::Sqrt(variance_a * variance_b);
            V covariance = m.variance_s() - m.variance_d();
            covariance = hn::IfThenElse(deviations > zero(), covariance, hn::Max(covariance, zero()));

            const V variances = variance_a + variance_b;
            const V below_contrast = variances + c2;
            const V below_structure = deviations + c3;
            const V shared = load(counted + x) / (below_contrast * below_structure);
            const V contrast = fnma(deviations, splat(2), variances) * below_structure * shared;
            const V structure = (deviations - covariance) * below_contrast * shared;
            V luminance = zero();
            if constexpr (WithLuminance) {
              luminance = splat(2) * square(m.d) * load(counted + x) / fma(m.s, m.s, fma(m.d, m.d, c1));
              sums[0] = sums[0] + luminance;
            }
            sums[1] = sums[1] + contrast;
            sums[2] = sums[2] + structure;
            if (map != nullptr) {
              const V kept = (splat(1) - luminance) * (splat(1) - contrast) * (splat(1) - structure);
              store(splat(1) - kept, map + x - kSsimRadius);
            }
          }
        });
    for (int term = 0; term < 3; ++term) sums_[s][term] += total(sums[term]);
  }

  float c1_ = 0;
  float c2_ = 0;
  std::vector<Level> scales_;
  RowRing filtered_;
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<MsSsim>(task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_ms_ssim(const FeatureTask& task) {
  return VQ_FOR_LEVEL(task.level, create)(task);
}

}  // namespace vq
#endif
