// ColorVideoVDP's display: from a row of code values to the three opponent colours of its light.
//
// A score hangs on the curves' slopes in the dark, so they are fitted more closely than for the other
// metrics.
#if defined(VQ_METRICS_CVVDP_DISPLAY_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_METRICS_CVVDP_DISPLAY_INL_H
#undef VQ_METRICS_CVVDP_DISPLAY_INL_H
#else
#define VQ_METRICS_CVVDP_DISPLAY_INL_H
#endif

#include <variant>

#include "kernels/metrics/cvvdp.h"
#include "kernels/prepare/signal_rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

// The straight part, plus t q(t) for the t beyond the knee. Relative error: 5e-5, and 1.5e-4 in the slope.
class SrgbDisplay {
 public:
  explicit SrgbDisplay(const Display& display)
      : gain(display.exposure / kSrgbSlope),
        brightest_(static_cast<float>(std::min(to_signal(Transfer::srgb, 1 / display.exposure), 1.0))) {
    const auto excess = [](double t, double) {
      return (to_linear(Transfer::srgb, kSrgbKnee + t) * kSrgbSlope - (kSrgbKnee + t)) / t;
    };
    std::ranges::copy(chebyshev_fit(excess, 0, 0, 1 - kSrgbKnee, kDegree), fit_.begin());
  }
  HWY_INLINE Rgb operator()(const Rgb& signal) const {
    const Rgb x = clamp(signal, zero(), splat(brightest_));
    const Rgb t = max(x - splat(kSrgbKnee), zero());
    return fma(t, horner<kDegree>(t, fit_.data()), x);
  }

  double gain;  // that each curve's results still need

 private:
  static constexpr int kDegree = 7;
  float brightest_;
  std::array<float, kDegree + 1> fit_{};
};

// q(sqrt(x))^4, fitted over the display's range. Relative error: below 5e-5.
class PqDisplay {
 public:
  explicit PqDisplay(const Display& display) : gain(display.exposure) {
    const auto [low, high] = cvvdp_pq_range(display);
    darkest_ = static_cast<float>(low);
    brightest_ = static_cast<float>(high);
    centre_ = static_cast<float>((std::sqrt(low) + std::sqrt(high)) / 2);
    const auto root = [](double s, double centre) {
      return std::pow(to_linear(Transfer::pq, (centre + s) * (centre + s)) * kHdrUnitNits, 0.25);
    };
    std::ranges::copy(
        chebyshev_fit(root, centre_, std::sqrt(low) - centre_, std::sqrt(high) - centre_, kDegree),
        fit_.begin());
  }
  HWY_INLINE Rgb operator()(const Rgb& signal) const {
    const Rgb s = sqrt(clamp(signal, splat(darkest_), splat(brightest_))) - splat(centre_);
    return square(square(horner<kDegree>(s, fit_.data())));
  }

  double gain;

 private:
  static constexpr int kDegree = 13;
  float darkest_;
  float brightest_;
  float centre_;
  std::array<float, kDegree + 1> fit_{};
};

struct GammaDisplay {
  explicit GammaDisplay(const Display& display)
      : gain(display.exposure),
        gamma(static_cast<float>(display.gamma)),
        brightest(static_cast<float>(1 / display.exposure)) {}
  HWY_INLINE Rgb operator()(const Rgb& signal) const {
    return min(power(clamp(signal, splat(0x1p-24F), splat(1)), splat(gamma)), splat(brightest));
  }

  double gain;
  float gamma;
  float brightest;
  AnyPower power;
};

struct HlgDisplay : GammaDisplay {
  using GammaDisplay::GammaDisplay;
  HWY_INLINE Rgb operator()(const Rgb& signal) const {
    const Rgb scene = HlgCurve()(signal);
    Pack<1> luminance = {splat(1e-15F)};
    VQ_UNROLL
    for (int c = 0; c < 3; ++c) luminance = fma(scene.v[c], splat(kHlgLuminance[c]), luminance);
    return min(scene * power(luminance, splat(gamma - 1)).v[0], splat(brightest));
  }
};

// A curve, and the matrix after it.
template <class Curve>
struct Opponents {
  Opponents(const Display& display, const Affine& affine) : curve(display) {
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) matrix[j][i] = static_cast<float>(affine.matrix[i][j] * curve.gain);
      matrix[3][i] = static_cast<float>(affine.offset[i]);
    }
  }
  HWY_INLINE Rgb operator()(const Rgb& signal) const {
    const auto column = [&](int j) VQ_LAMBDA {
      return make_pack<3>([&](int i) VQ_LAMBDA { return splat(matrix[j][i]); });
    };
    const Rgb light = curve(signal);
    return fma(light.v[2], column(2), fma(light.v[1], column(1), fma(light.v[0], column(0), column(3))));
  }

  Curve curve;
  std::array<std::array<float, 3>, 4> matrix{};  // by column
};

// For one side's pictures.
class DisplayRows {
 public:
  DisplayRows(const FeatureTask& task, const Format& format)
      : signal_(task.level, format),
        opponents_(choose(*task.display, cvvdp_opponents(task, format.colour))) {}

  void convert(const Picture& picture, int y, const std::array<float*, 3>& colours) {
    // Not std::visit, which would not be compiled for this instruction set.
    if (const auto* srgb = std::get_if<0>(&opponents_)) signal_.decode(picture, y, colours, *srgb);
    if (const auto* gamma = std::get_if<1>(&opponents_)) signal_.decode(picture, y, colours, *gamma);
    if (const auto* pq = std::get_if<2>(&opponents_)) signal_.decode(picture, y, colours, *pq);
    if (const auto* hlg = std::get_if<3>(&opponents_)) signal_.decode(picture, y, colours, *hlg);
  }

 private:
  using Any = std::variant<Opponents<SrgbDisplay>, Opponents<GammaDisplay>, Opponents<PqDisplay>,
                           Opponents<HlgDisplay>>;

  static Any choose(const Display& display, const Affine& affine) {
    switch (display.curve) {
      case Display::Curve::gamma: return Opponents<GammaDisplay>(display, affine);
      case Display::Curve::pq: return Opponents<PqDisplay>(display, affine);
      case Display::Curve::hlg: return Opponents<HlgDisplay>(display, affine);
      case Display::Curve::srgb: break;
    }
    return Opponents<SrgbDisplay>(display, affine);
  }

  SignalRows signal_;
  Any opponents_;
};

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
