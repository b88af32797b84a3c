// Chroma upsampling, range and matrix, display curve and primaries, in one pass over a row.
#include <cmath>

#include "kernels/picture/colour.h"
#include "kernels/prepare/light_rows.h"
#include "kernels/prepare/unpack.h"
#include "kernels/spec/constants.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/prepare/linearizer.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

constexpr int kGammaDegree = 4;

using Rgb = Pack<3>;

struct VideoCurve {
  const PowerCurve gamma;
  HWY_INLINE Rgb operator()(const Rgb& signal) const {
    return power<kGammaDegree>(gamma, clamp(signal, splat(gamma.lowest), splat(1)));
  }
};

struct SrgbCurve {
  const PowerCurve gamma;
  HWY_INLINE Rgb operator()(const Rgb& signal) const {
    const Rgb x = clamp(signal, zero(), splat(1));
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

// To the scene's light. The exponential part is fitted around 3/4, to 3e-6 of its value.
struct HlgCurve {
  static constexpr std::array kFit = {0.264962275F, 1.3489873F,  3.77182941F, 7.02781443F,
                                      9.80450389F,  11.0559411F, 10.915573F,  7.84813685F};
  HWY_INLINE Rgb operator()(const Rgb& signal) const {
    const Rgb x = clamp(signal, zero(), splat(1));
    const auto choose = [](V value, V curved) VQ_LAMBDA {
      return hn::IfThenElse(value > splat(0.5F), curved, square(value) * splat(1.0F / 3));
    };
    return zip(choose, x, horner<kFit.size() - 1>(x - splat(0.75F), kFit.data()));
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
  RowLinearizer(Simd level, const Format& format) : level_(level), format_(format) {
    const Affine affine = codes_to_rgb(format);
    const Matrix3 primaries = to_bt709(format.colour.primaries);
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) {
        matrix_[i][j] = static_cast<float>(affine.matrix[i][j]);
        primaries_[i][j] = static_cast<float>(primaries[i][j]);
      }
      offset_[i] = static_cast<float>(affine.offset[i]);
      for (auto& row : unpacked_[i]) row.resize(static_cast<size_t>(format.size.width) * format.bytes());
    }
    const Transfer transfer = format.colour.transfer;
    if (transfer != Transfer::video && transfer != Transfer::srgb && !format.colour.hdr())
      table_ = curve_table(transfer);
    for (RowRing& row : chroma_) row = RowRing(format.size.width, 1, 1);

    // Each output vector draws on the chroma vector that starts one sample before its own.
    for (int lane = 0; lane < N; ++lane) {
      const float at = (static_cast<float>(lane) - format.site_x) / 2 + 1;
      left_[lane] = static_cast<int>(at);
      right_[lane] = std::min(left_[lane] + 1, N - 1);
      share_[lane] = at - static_cast<float>(left_[lane]);
    }
  }

  void convert(const Picture& picture, int y, const std::array<float*, 3>& rgb) override {
    if (y == 0) unpacked_y_.fill({-1, -1, -1, -1});
    with_sample_type(format_.bytes(), [&]<class T>(const T*) {
      switch (format_.colour.transfer) {
        case Transfer::video: return decode<T>(picture, y, rgb, VideoCurve{gamma_});
        case Transfer::srgb: return decode<T>(picture, y, rgb, SrgbCurve{gamma_});
        case Transfer::pq: return decode<T>(picture, y, rgb, PqCurve{});
        case Transfer::hlg: return decode<T>(picture, y, rgb, HlgCurve{});
        default: return decode<T>(picture, y, rgb, TableCurve{table_.data()});
      }
    });
    if (format_.colour.transfer == Transfer::hlg) {
      finish<true>(rgb);
    } else if (format_.colour.primaries != kBt709Primaries) {
      finish<false>(rgb);
    }
  }

 private:
  template <class T>
  const T* row(const Picture& picture, int p, int y) {
    const Plane& plane = picture.planes[p];
    if (is_plain(plane, sizeof(T))) return reinterpret_cast<const T*>(plane.row(y));
    const int slot = y & (format_.interlaced ? 3 : 1);
    uint8_t* copy = unpacked_[p][slot].data();
    if (unpacked_y_[p][slot] != y)
      unpack_row(level_, plane, y, format_.plane_size(p).width, 0, sizeof(T), copy);
    unpacked_y_[p][slot] = y;
    return reinterpret_cast<const T*>(copy);
  }

  // A chroma plane at the height of luma row y, from the rows of the same field.
  template <class T>
  HWY_NOINLINE const float* chroma_row(const Picture& picture, int p, int y) {
    const Size size = format_.plane_size(p);
    const int pitch = format_.interlaced && format_.sub_y != 0 ? 2 : 1;
    const int top = pitch == 2 ? format_.first_row(p, y & 1) : 0;
    const auto position = static_cast<float>(y - 2 * top);
    const int last = (size.height - 1 - top) / pitch;
    const float at = std::clamp(
        format_.sub_y != 0 ? (position - format_.site_y) / static_cast<float>(2 * pitch) : position, 0.0F,
        static_cast<float>(last));
    const int first = static_cast<int>(at);
    const float share = at - static_cast<float>(first);
    const T* upper = row<T>(picture, p, top + pitch * first);
    const T* lower = share > 0 ? row<T>(picture, p, top + pitch * (first + 1)) : upper;
    float* to = chroma_[p - 1].row(0);
    for_vectors(size.width, [=](int x, auto loader) VQ_LAMBDA {
      fetch_ahead(lower + x, kFarAhead);
      store(lerp(samples(loader, upper + x), samples(loader, lower + x), splat(share)), to + x);
    });
    to[-1] = to[0];
    to[size.width] = to[size.width - 1];
    return to;
  }

  template <class T, class Curve>
  HWY_NOINLINE void decode(const Picture& picture, int y, const std::array<float*, 3> rgb,
                           const Curve curve) {
    const V gain = splat(matrix_[0][0]);
    const Rgb offset = {splat(offset_[0]), splat(offset_[1]), splat(offset_[2])};
    const int width = format_.size.width;
    const auto put = [&](const Rgb& signal, int x) VQ_LAMBDA {
      const Rgb light = curve(signal);
      VQ_UNROLL
      for (int c = 0; c < 3; ++c) store(light.v[c], rgb[c] + x);
    };
    if (format_.family != Family::yuv) {
      std::array<const T*, 3> from{};
      for (int c = 0; c < 3; ++c) from[c] = row<T>(picture, c % format_.planes(), y);
      for_vectors(width, [&](int x, auto loader) VQ_LAMBDA {
        put(fma(make_pack<3>([&](int c) VQ_LAMBDA { return samples(loader, from[c] + x); }), gain,
                offset.v[0]),
            x);
      });
      return;
    }

    const T* luma = row<T>(picture, 0, y);
    const float* cb = chroma_row<T>(picture, 1, y);
    const float* cr = chroma_row<T>(picture, 2, y);
    const V r_of_v = splat(matrix_[0][2]);
    const V g_of_u = splat(matrix_[1][1]);
    const V g_of_v = splat(matrix_[1][2]);
    const V b_of_u = splat(matrix_[2][1]);
    const auto left = hn::IndicesFromVec(kFloats, load(left_.data()));
    const auto right = hn::IndicesFromVec(kFloats, load(right_.data()));
    const V share = load(share_.data());
    const bool subsampled = format_.sub_x != 0;
    const auto chroma_at = [&](const float* from, int x) VQ_LAMBDA {
      if (!subsampled) return load(from + x);
      const V near = load(from + (x >> 1) - 1);
      return lerp(hn::TableLookupLanes(near, left), hn::TableLookupLanes(near, right), share);
    };
    // Each vector's signal is made while the one before it goes through the curve.
    Rgb signal = offset;
    for_vectors(width, [&](int x, auto loader) VQ_LAMBDA {
      fetch_ahead(luma + x, kFarAhead);
      const Rgb grey = fma(samples(loader, luma + x), gain, offset);
      const V u = chroma_at(cb, x);
      const V v = chroma_at(cr, x);
      put(signal, x - N);
      signal = {fma(v, r_of_v, grey.v[0]), fma(v, g_of_v, fma(u, g_of_u, grey.v[1])),
                fma(u, b_of_u, grey.v[2])};
    });
    put(signal, round_up(width, N) - N);
  }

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

  Simd level_;
  Format format_;
  std::array<std::array<float, 3>, 3> matrix_{};
  std::array<std::array<float, 3>, 3> primaries_{};
  std::array<float, 3> offset_{};
  PowerCurve gamma_{kVideoGamma, kGammaDegree, -15};
  PowerCurve hlg_gain_{kHlgExtraGamma, PowerCurve::kMaxDegree, -15, kHlgGain};
  std::vector<float> table_;
  std::array<int32_t, N> left_{};
  std::array<int32_t, N> right_{};
  std::array<float, N> share_{};
  std::array<RowRing, 2> chroma_;
  std::array<std::array<AlignedVector<uint8_t>, 4>, 3> unpacked_;
  std::array<std::array<int, 4>, 3> unpacked_y_{};
};

std::unique_ptr<Linearizer> create(Simd level, const Format& format) {
  return std::make_unique<RowLinearizer>(level, format);
}

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Linearizer> make_linearizer(Simd level, const Format& format) {
  return VQ_FOR_LEVEL(level, create)(level, format);
}

}  // namespace vq
#endif
