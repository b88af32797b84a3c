// Chroma upsampling, range and matrix, display curve and primaries, in one pass over a row.
#include <cmath>

#include "kernels/picture/colour.h"
#include "kernels/prepare/light_rows.h"
#include "kernels/prepare/unpack.h"
#include "kernels/spec/constants.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/prepare/linearizer.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>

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

// PQ's formula loses four digits in single precision; the table's relative error is about 1e-6.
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
    if (transfer != Transfer::video && transfer != Transfer::srgb) table_ = curve_table(transfer);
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
    if (y == 0) unpacked_y_.fill({-1, -1});
    with_sample_type(format_.bytes(), [&]<class T>(const T*) {
      switch (format_.colour.transfer) {
        case Transfer::video: return decode<T>(picture, y, rgb, VideoCurve{gamma_});
        case Transfer::srgb: return decode<T>(picture, y, rgb, SrgbCurve{gamma_});
        default: return decode<T>(picture, y, rgb, TableCurve{table_.data()});
      }
    });
    if (format_.colour.transfer == Transfer::hlg) apply_hlg_display(rgb);
    if (format_.colour.primaries != kBt709Primaries) convert_primaries(rgb);
  }

 private:
  template <class T>
  const T* row(const Picture& picture, int p, int y) {
    const Plane& plane = picture.planes[p];
    if (is_plain(plane, sizeof(T))) return reinterpret_cast<const T*>(plane.row(y));
    uint8_t* copy = unpacked_[p][y & 1].data();
    if (unpacked_y_[p][y & 1] != y)
      unpack_row(level_, plane, y, format_.plane_size(p).width, 0, sizeof(T), copy);
    unpacked_y_[p][y & 1] = y;
    return reinterpret_cast<const T*>(copy);
  }

  // A chroma plane at the height of luma row y.
  template <class T>
  HWY_NOINLINE const float* chroma_row(const Picture& picture, int p, int y) {
    const Size size = format_.plane_size(p);
    const auto position = static_cast<float>(y);
    const float at = std::clamp(format_.sub_y != 0 ? (position - format_.site_y) / 2 : position, 0.0F,
                                static_cast<float>(size.height - 1));
    const int first = static_cast<int>(at);
    const float share = at - static_cast<float>(first);
    const T* upper = row<T>(picture, p, first);
    const T* lower = share > 0 ? row<T>(picture, p, first + 1) : upper;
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

  static HWY_INLINE V mix(const float* weights, const Triple& v) {
    return fma(v[0], splat(weights[0]), fma(v[1], splat(weights[1]), v[2] * splat(weights[2])));
  }

  void apply_hlg_display(const std::array<float*, 3> rgb) const {
    for (int x = 0; x < format_.size.width; x += N) {
      const Triple scene = {load(rgb[0] + x), load(rgb[1] + x), load(rgb[2] + x)};
      const V luminance = hn::Max(mix(kHlgLuminance, scene), splat(1e-12F));
      const V gain = hn::Exp(kFloats, hn::Log(kFloats, luminance) * splat(kHlgExtraGamma)) * splat(kHlgGain);
      for (int c = 0; c < 3; ++c) store(scene[c] * gain, rgb[c] + x);
    }
  }

  void convert_primaries(const std::array<float*, 3> rgb) const {
    const auto matrix = primaries_;
    for (int x = 0, width = format_.size.width; x < width; x += N) {
      const Triple from = {load(rgb[0] + x), load(rgb[1] + x), load(rgb[2] + x)};
      for (int c = 0; c < 3; ++c) store(mix(matrix[c].data(), from), rgb[c] + x);
    }
  }

  Simd level_;
  Format format_;
  std::array<std::array<float, 3>, 3> matrix_{};
  std::array<std::array<float, 3>, 3> primaries_{};
  std::array<float, 3> offset_{};
  PowerCurve gamma_{kVideoGamma, kGammaDegree, -15};
  std::vector<float> table_;
  std::array<int32_t, N> left_{};
  std::array<int32_t, N> right_{};
  std::array<float, N> share_{};
  std::array<RowRing, 2> chroma_;
  std::array<std::array<AlignedVector<uint8_t>, 2>, 3> unpacked_;
  std::array<std::array<int, 2>, 3> unpacked_y_{};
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
