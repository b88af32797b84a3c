// SpEED's reduced chroma planes.
#include <cmath>

#include "kernels/features/kernel.h"
#include "kernels/features/plain_rows.h"
#include "kernels/features/speed.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/features/speed_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/features/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

// Along one axis, the samples that make up each reduced one: prescaling and the Gaussian together.
struct Axis {
  struct Tap {
    int at;
    float weight;
  };

  Axis(int samples, int scaled, int reduced, bool bilinear) : taps(reduced) {
    const auto gaussian = [](int k) { return std::exp(-0.5 * k * k / (kSpeedSigma * kSpeedSigma)); };
    double sum = 0;
    for (int k = -kSpeedRadius; k <= kSpeedRadius; ++k) sum += gaussian(k);
    const float ratio = static_cast<float>(samples) / static_cast<float>(scaled);
    for (int i = 0; i < reduced; ++i) {
      for (int k = -kSpeedRadius; k <= kSpeedRadius; ++k) {
        const auto at = static_cast<float>(reflect(i * kSpeedStep + k, scaled));
        const float place = bilinear ? (at + 0.5F) * ratio - 0.5F : std::floor(at * ratio);
        const float share = place - std::floor(place);
        const auto weight = static_cast<float>(gaussian(k) / sum);
        taps[i].push_back({static_cast<int>(place), weight * (1 - share)});
        if (share > 0) taps[i].push_back({reflect(static_cast<int>(place) + 1, samples), weight * share});
      }
    }
  }

  std::vector<std::vector<Tap>> taps;
};

class Speed final : public Kernel {
 public:
  Speed(Simd level, const FeatureTask& task)
      : Speed(level, task, SpeedGeometry(task.format, task.variants[0])) {}

  void finish(Renditions& pictures) override {
    float* cell = result_cells();
    float* columns = columns_.row(0);
    for (int i = 0; i < 4; ++i) {
      const Picture& picture = pictures.pair(rendition_)[i / 2];
      const V middle = splat(kMidGrey / gain_of(picture));
      for (const std::vector<Axis::Tap>& down : down_.taps) {
        std::fill_n(columns, width_, 0.0F);
        for (const Axis::Tap& tap : down) {
          const V weight = splat(tap.weight * gain_of(picture));
          for_samples(rows_, picture, 1 + i % 2, tap.at, [=](int x, V value) VQ_LAMBDA {
            store(fma(value - middle, weight, load(columns + x)), columns + x);
          });
        }
        for (const std::vector<Axis::Tap>& across : across_.taps) {
          float sum = 0;
          for (const Axis::Tap& tap : across) sum += tap.weight * columns[tap.at];
          *cell++ = sum;
        }
      }
    }
  }

 private:
  Speed(Simd level, const FeatureTask& task, const SpeedGeometry& geometry)
      : rendition_(task.rendition),
        width_(round_up(task.format.plane_size(1).width, N)),
        rows_(level),
        across_(geometry.plane.width, geometry.scaled.width, geometry.reduced.width, geometry.bilinear),
        down_(geometry.plane.height, geometry.scaled.height, geometry.reduced.height, geometry.bilinear),
        columns_(width_, 1, 1) {}

  Rendition rendition_;
  int width_;
  PlainRows rows_;
  Axis across_;
  Axis down_;
  RowRing columns_;
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<Speed>(task.level, task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_speed(const FeatureTask& task) { return VQ_FOR_LEVEL(task.level, create)(task); }

}  // namespace vq
#endif
