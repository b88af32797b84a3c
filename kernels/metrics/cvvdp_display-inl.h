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

#include "kernels/metrics/cvvdp.h"
#include "kernels/prepare/curves-inl.h"
#include "kernels/prepare/light_rows.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

// For one side's pictures, or strips of them. Each step has a loop of its own, short enough for the processor
// to overlap its rounds. The rows need room for four vectors more.
class DisplayRows {
 public:
  DisplayRows(const FeatureTask& task, const Format& format)
      : display_(*task.display), decoder_(make_signal_decoder(task.level, format)) {
    const bool is_srgb = display_.curve == Display::Curve::srgb;
    if (is_srgb) fit_srgb();
    if (display_.curve == Display::Curve::pq) fit_pq();
    const Affine affine = cvvdp_opponents(task, format.colour);
    for (int i = 0; i < 3; ++i) {
      const double green = affine.matrix[i][1];
      matrix_[0][i] = static_cast<float>(affine.matrix[i][0] / green);
      matrix_[1][i] = static_cast<float>(affine.matrix[i][2] / green);
      gains_[i] = green * display_.exposure / (is_srgb ? kSrgbSlope : 1);
      offsets_[i] = affine.offset[i];
    }
  }

  // A colour is its row times this gain, plus this offset. That is left to the filter, which has fewer rows.
  double gain(int c) const { return gains_[c]; }
  double offset(int c) const { return offsets_[c]; }

  void convert(const Picture& picture, int y, const std::array<float*, 3>& rows) {
    const int width = picture.format.size.width;
    decoder_->convert(picture, y, rows);
    for (float* row : rows) {
      switch (display_.curve) {
        case Display::Curve::srgb: srgb(row, width); break;
        case Display::Curve::gamma: gamma(row, width); break;
        case Display::Curve::pq: pq(row, width); break;
        case Display::Curve::hlg: transform_row(row, width, HlgCurve()); break;
      }
    }
    if (display_.curve == Display::Curve::hlg) hlg_system_gamma(rows, width);
    mix(rows, width);
  }

 private:
  static constexpr int kSrgbDegree = 7;
  static constexpr int kPqDegree = 13;

  // In units of the straight part's slope: x, plus t q(t) for the t beyond the knee. Relative error: 5e-5,
  // and 1.5e-4 in the slope.
  void fit_srgb() {
    brightest_ = static_cast<float>(std::min(to_signal(Transfer::srgb, 1 / display_.exposure), 1.0));
    const auto excess = [](double t, double) {
      return (to_linear(Transfer::srgb, kSrgbKnee + t) * kSrgbSlope - (kSrgbKnee + t)) / t;
    };
    std::ranges::copy(chebyshev_fit(excess, 0, 0, 1 - kSrgbKnee, kSrgbDegree), fit_.begin());
  }
  HWY_NOINLINE void srgb(float* row, int width) const {
    const auto fit = fit_;
    const V brightest = splat(brightest_);
    transform_row(row, width, [&](const Pack<4>& signal) VQ_LAMBDA {
      const auto x =
          zip([&](V value) VQ_LAMBDA { return at_most(at_least(value, zero()), brightest); }, signal);
      const auto t = zip([&](V value) VQ_LAMBDA { return at_least(value - splat(kSrgbKnee), zero()); }, x);
      return fma(t, horner<kSrgbDegree>(t, fit.data()), x);
    });
  }

  // q(sqrt(x))^4, fitted over the display's range. Relative error: below 5e-5.
  void fit_pq() {
    const auto [low, high] = cvvdp_pq_range(display_);
    darkest_ = static_cast<float>(low);
    brightest_ = static_cast<float>(high);
    centre_ = static_cast<float>((std::sqrt(low) + std::sqrt(high)) / 2);
    const auto root = [](double s, double centre) {
      return std::pow(to_linear(Transfer::pq, (centre + s) * (centre + s)) * kHdrUnitNits, 0.25);
    };
    std::ranges::copy(
        chebyshev_fit(root, centre_, std::sqrt(low) - centre_, std::sqrt(high) - centre_, kPqDegree),
        fit_.begin());
  }
  HWY_NOINLINE void pq(float* row, int width) const {
    const auto fit = fit_;
    const std::array limits = {splat(darkest_), splat(brightest_), splat(centre_)};
    transform_row(row, width, [&](const Pack<4>& signal) VQ_LAMBDA {
      return sqrt(clamp(signal, limits[0], limits[1])) - limits[2];
    });
    transform_row(row, width, [&](const Pack<4>& s) VQ_LAMBDA {
      return square(square(horner<kPqDegree>(s, fit.data())));
    });
  }

  HWY_NOINLINE void gamma(float* row, int width) const {
    const V power = splat(static_cast<float>(display_.gamma));
    const V brightest = splat(static_cast<float>(1 / display_.exposure));
    transform_row(row, width, [&](const Pack<4>& signal) VQ_LAMBDA {
      return min(exp2_(log2_(clamp(signal, splat(0x1p-24F), splat(1))), power), brightest);
    });
  }

  HWY_NOINLINE void hlg_system_gamma(const std::array<float*, 3> rows, int width) const {
    const V power = splat(static_cast<float>(display_.gamma - 1));
    const V brightest = splat(static_cast<float>(1 / display_.exposure));
    for (int x = 0; x < width; x += 4 * N) {
      Pack<4> luminance = make_pack<4>([](int) VQ_LAMBDA { return splat(1e-15F); });
      VQ_UNROLL
      for (int c = 0; c < 3; ++c)
        luminance = fma(load_pack<4>(rows[c] + x), splat(kHlgLuminance[c]), luminance);
      const Pack<4> gain = exp2_(log2_(luminance), power);
      VQ_UNROLL
      for (int c = 0; c < 3; ++c) store(min(load_pack<4>(rows[c] + x) * gain, brightest), rows[c] + x);
    }
  }

  HWY_NOINLINE void mix(const std::array<float*, 3> rows, int width) const {
    const auto column = [&](int j) VQ_LAMBDA {
      return make_pack<3>([&](int i) VQ_LAMBDA { return splat(matrix_[j][i]); });
    };
    const Pack<3> red = column(0);
    const Pack<3> blue = column(1);
    for (int x = 0; x < width; x += N) {
      const Pack<3> colours = fma(load(rows[2] + x), blue, fma(load(rows[0] + x), red, load(rows[1] + x)));
      VQ_UNROLL
      for (int c = 0; c < 3; ++c) store(colours.v[c], rows[c] + x);
    }
  }

  const Display& display_;
  std::unique_ptr<Linearizer> decoder_;
  std::array<std::array<float, 3>, 2> matrix_{};  // the weights of red and of blue, where green's is 1
  Vector3 gains_{};
  Vector3 offsets_{};
  std::array<float, kPqDegree + 1> fit_{};
  float darkest_ = 0;  // signals
  float brightest_ = 1;
  float centre_ = 0;
  Log2<5> log2_;
  Exp2<4> exp2_;
};

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
