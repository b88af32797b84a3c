// From code values to linear BT.709: the display's curve and the primaries, row by row.
#include <cmath>

#include "kernels/picture/colour.h"
#include "kernels/prepare/light_rows.h"
#include "kernels/spec/constants.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/prepare/linearizer.cc"
#include <hwy/foreach_target.h>

#include "kernels/prepare/curves-inl.h"
#include "kernels/prepare/signal_rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

constexpr int kGammaDegree = 4;

struct VideoCurve {
  const PowerCurve gamma;
  HWY_INLINE Rgb operator()(const Rgb& signal) const {
    return power<kGammaDegree>(gamma, within(signal, splat(gamma.lowest), splat(1)));
  }
};

struct SrgbCurve {
  const PowerCurve gamma;
  HWY_INLINE Rgb operator()(const Rgb& signal) const {
    const Rgb x = within(signal, zero(), splat(1));
    const Rgb base = fma(x, splat(1 / (1 + kSrgbOffset)), splat(kSrgbOffset / (1 + kSrgbOffset)));
    const auto choose = [](V value, V curved) VQ_LAMBDA {
      return hn::IfThenElse(value > splat(kSrgbKnee), curved, value * splat(1 / kSrgbSlope));
    };
    return zip(choose, x, power<kGammaDegree>(gamma, base));
  }
};

// PQ's formula loses four digits in single precision. This is (x q(x))^2, with q fitted by weighted minimax
// around 1/2: the error is below 2e-6 of kHdrUnitNits plus 4e-6 of the value.
struct PqCurve {
  static_assert(kHdrUnitNits == 255);
  static constexpr std::array kFit = {1.20291273F, 3.62029329F, 5.73673931F, 7.17156898F,
                                      7.75246206F, 7.26044426F, 7.09950469F, 10.7221717F,
                                      1.73045614F, -12.250317F, 30.3227934F};
  HWY_INLINE Rgb operator()(const Rgb& signal) const {
    const Rgb x = clamp(signal, zero(), splat(1));
    return square(x * horner<kFit.size() - 1>(x - splat(0.5F), kFit.data()));
  }
};

// The rare curves. The table's relative error is about 1e-6.
struct TableCurve {
  const float* table;
  HWY_INLINE Rgb operator()(const Rgb& signal) const {
    const auto look_up = [&](V at) VQ_LAMBDA {
      const VI index = hn::ConvertTo(kInts, at);
      return lerp(hn::GatherIndex(kFloats, table, index), hn::GatherIndex(kFloats, table + 1, index),
                  at - hn::ConvertTo(kFloats, index));
    };
    return zip(look_up, clamp(signal, zero(), splat(1)) * splat(kCurveSteps));
  }
};

class RowLinearizer final : public Linearizer {
 public:
  RowLinearizer(Simd level, const Format& format) : format_(format), signal_(level, format) {
    const Matrix3 primaries = to_bt709(format.colour.primaries);
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) primaries_[i][j] = static_cast<float>(primaries[i][j]);
    }
    const Transfer transfer = format.colour.transfer;
    if (transfer != Transfer::video && transfer != Transfer::srgb && !format.colour.hdr())
      table_ = curve_table(transfer);
  }

  void forget() override { signal_.forget(); }
  void convert(const Picture& picture, int y, const std::array<float*, 3>& rgb) override {
    switch (format_.colour.transfer) {
      case Transfer::video: signal_.decode(picture, y, rgb, VideoCurve{gamma_}); break;
      case Transfer::srgb: signal_.decode(picture, y, rgb, SrgbCurve{gamma_}); break;
      case Transfer::pq: signal_.decode(picture, y, rgb, PqCurve{}); break;
      case Transfer::hlg: signal_.decode(picture, y, rgb, HlgCurve{}); break;
      default: signal_.decode(picture, y, rgb, TableCurve{table_.data()});
    }
    if (format_.colour.transfer == Transfer::hlg) {
      finish<true>(rgb);
    } else if (format_.colour.primaries != kBt709Primaries) {
      finish<false>(rgb);
    }
  }

 private:
  static HWY_INLINE Wide mix(const float* weights, const std::array<Wide, 3>& v) {
    return fma(v[0], splat(weights[0]), fma(v[1], splat(weights[1]), v[2] * splat(weights[2])));
  }

  // The curve covers 16 octaves, so what is darker is lifted by 15 of them, whose fifth root is 8.
  static HWY_INLINE Wide hlg_display_gain(const PowerCurve& curve, const Wide& luminance) {
    const V lowest = splat(curve.lowest);
    const auto if_dark = [&](const Wide& values, float factor) VQ_LAMBDA {
      return zip([&](V level, V value)
                     VQ_LAMBDA { return hn::IfThenElse(level < lowest, value * splat(factor), value); },
                 luminance, values);
    };
    return if_dark(power<PowerCurve::kMaxDegree>(curve, max(if_dark(luminance, 0x1p15F), lowest)), 0.125F);
  }

  // Converts the primaries, after HLG's display.
  template <bool Hlg>
  HWY_NOINLINE void finish(const std::array<float*, 3> rgb) const {
    const auto matrix = primaries_;
    const PowerCurve curve = hlg_gain_;
    for (int x = 0, width = format_.size.width; x < width; x += Wide::kLanes) {
      const std::array from = {load_wide(rgb[0] + x), load_wide(rgb[1] + x), load_wide(rgb[2] + x)};
      Wide gain = from[0];
      if constexpr (Hlg) gain = hlg_display_gain(curve, mix(kHlgLuminance, from));
      VQ_UNROLL
      for (int c = 0; c < 3; ++c) {
        const Wide mixed = mix(matrix[c].data(), from);
        store(Hlg ? mixed * gain : mixed, rgb[c] + x);
      }
    }
  }

  Format format_;
  SignalRows signal_;
  std::array<std::array<float, 3>, 3> primaries_{};
  PowerCurve gamma_{kVideoGamma, kGammaDegree, -15};
  PowerCurve hlg_gain_{kHlgExtraGamma, PowerCurve::kMaxDegree, -15, kHlgGain};
  std::vector<float> table_;
};

class SignalDecoder final : public Linearizer {
 public:
  SignalDecoder(Simd level, const Format& format) : signal_(level, format) {}
  void forget() override { signal_.forget(); }
  void convert(const Picture& picture, int y, const std::array<float*, 3>& rgb) override {
    signal_.decode(picture, y, rgb, NoCurve());
  }

 private:
  struct NoCurve {
    HWY_INLINE Rgb operator()(const Rgb& signal) const { return signal; }
  };
  SignalRows signal_;
};

std::unique_ptr<Linearizer> create_decoder(Simd level, const Format& format) {
  return std::make_unique<SignalDecoder>(level, format);
}

std::unique_ptr<Linearizer> create(Simd level, const Format& format) {
  return std::make_unique<RowLinearizer>(level, format);
}

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Linearizer> make_signal_decoder(Simd level, const Format& format) {
  return VQ_FOR_LEVEL(level, create_decoder)(level, format);
}

std::unique_ptr<Linearizer> make_linearizer(Simd level, const Format& format) {
  return VQ_FOR_LEVEL(level, create)(level, format);
}

}  // namespace vq
#endif
