// From a row of code values to R'G'B', and on through a curve: chroma upsampling, range and matrix in one
// pass.
#if defined(VQ_PREPARE_SIGNAL_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_PREPARE_SIGNAL_ROWS_INL_H
#undef VQ_PREPARE_SIGNAL_ROWS_INL_H
#else
#define VQ_PREPARE_SIGNAL_ROWS_INL_H
#endif

#include "kernels/picture/colour.h"
#include "kernels/picture/row_ring.h"
#include "kernels/prepare/unpack.h"
#include "kernels/simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

using Rgb = Pack<3>;

// For pictures of one format, or narrower parts of them, each read from its top. It may take turns among
// several.
class SignalRows {
 public:
  SignalRows(Simd level, const Format& format) : level_(level), format_(format) {
    const Affine affine = codes_to_rgb(format);
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) matrix_[i][j] = static_cast<float>(affine.matrix[i][j]);
      for (auto& row : unpacked_[i]) row.resize(static_cast<size_t>(format.size.width) * format.bytes());
    }
    offset_ = static_cast<float>(affine.offset[0] +
                                 (format.family == Family::yuv ? middle_ * affine.matrix[0][2] : 0));
    for (RowRing& row : chroma_) row = RowRing(format.size.width, 1, 1);

    // Each output vector draws on the chroma vector that starts one sample before its own.
    for (int lane = 0; lane < N; ++lane) {
      const float at = (static_cast<float>(lane) - format.site_x) / 2 + 1;
      left_[lane] = static_cast<int>(at);
      right_[lane] = std::min(left_[lane] + 1, N - 1);
      share_[lane] = at - static_cast<float>(left_[lane]);
    }
  }

  void forget() { unpacked_from_ = {}; }

  // Writes curve(R'G'B'), which is not yet clamped. Each row needs room for a vector before it.
  template <class Curve>
  void decode(const Picture& picture, int y, const std::array<float*, 3>& rgb, const Curve& curve) {
    if (y == 0) forget();
    format_.bytes() == 1 ? decode_as<uint8_t>(picture, y, rgb, curve)
                         : decode_as<uint16_t>(picture, y, rgb, curve);
  }

 private:
  static constexpr int kRowsAhead = 2;  // that are asked for in good time

  template <class T>
  const T* row(const Picture& picture, int p, int y) {
    const Plane& plane = picture.planes[p];
    if (is_plain(plane, sizeof(T))) return reinterpret_cast<const T*>(plane.row(y));
    const int slot = y & (format_.interlaced ? 3 : 1);
    uint8_t* copy = unpacked_[p][slot].data();
    if (unpacked_from_[p][slot] != plane.row(y))
      unpack_row(level_, plane, y, picture.format.plane_size(p).width, 0, sizeof(T), copy);
    unpacked_from_[p][slot] = plane.row(y);
    return reinterpret_cast<const T*>(copy);
  }

  // A chroma plane at the height of luma row y, less the code of grey, from the rows of the same field.
  template <class T>
  HWY_NOINLINE const float* chroma_row(const Picture& picture, int p, int y) {
    const Size size = picture.format.plane_size(p);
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
    const V middle = splat(middle_);
    const ptrdiff_t ahead = kRowsAhead * picture.planes[p].stride;
    for_vectors(size.width, [=](int x, auto loader) VQ_LAMBDA {
      fetch_ahead(lower + x, ahead);
      const V own = samples(loader, upper + x);
      store(fma(samples(loader, lower + x) - own, splat(share), own - middle), to + x);
    });
    to[-1] = to[0];
    to[size.width] = to[size.width - 1];
    return to;
  }

  template <class T, class Curve>
  HWY_NOINLINE void decode_as(const Picture& picture, int y, const std::array<float*, 3> rgb,
                              const Curve& given) {
    const Curve curve = given;  // a copy, which the stores cannot touch
    const V gain = splat(matrix_[0][0]);
    const V offset = splat(offset_);
    const int width = picture.format.size.width;
    const auto put = [&](const Rgb& signal, int x) VQ_LAMBDA {
      const Rgb light = curve(signal);
      VQ_UNROLL
      for (int c = 0; c < 3; ++c) store(light.v[c], rgb[c] + x);
    };
    if (format_.family != Family::yuv) {
      std::array<const T*, 3> from{};
      for (int c = 0; c < 3; ++c) from[c] = row<T>(picture, c % format_.planes(), y);
      for_vectors(width, [&](int x, auto loader) VQ_LAMBDA {
        put(fma(make_pack<3>([&](int c) VQ_LAMBDA { return samples(loader, from[c] + x); }), gain, offset),
            x);
      });
      return;
    }

    const T* luma = row<T>(picture, 0, y);
    const ptrdiff_t ahead = kRowsAhead * picture.planes[0].stride;
    const float* cb = chroma_row<T>(picture, 1, y);
    const float* cr = chroma_row<T>(picture, 2, y);
    const V r_of_v = splat(matrix_[0][2]);
    const V g_of_u = splat(matrix_[1][1]);
    const V g_of_v = splat(matrix_[1][2]);
    const V b_of_u = splat(matrix_[2][1]);
    const auto left = hn::IndicesFromVec(kFloats, load(left_.data()));
    const auto right = hn::IndicesFromVec(kFloats, load(right_.data()));
    const V share = load(share_.data());
    // Each vector's signal is made while the one before it goes through the curve.
    const auto with_chroma = [&](auto chroma_at) VQ_LAMBDA {
      Rgb signal = {offset, offset, offset};
      for_vectors(width, [&](int x, auto loader) VQ_LAMBDA {
        fetch_ahead(luma + x, ahead);
        const V grey = fma(samples(loader, luma + x), gain, offset);
        const V u = chroma_at(cb, x);
        const V v = chroma_at(cr, x);
        put(signal, x - N);
        signal = {fma(v, r_of_v, grey), fma(v, g_of_v, fma(u, g_of_u, grey)), fma(u, b_of_u, grey)};
      });
      put(signal, round_up(width, N) - N);
    };
    if (format_.sub_x == 0)
      return with_chroma([](const float* from, int x) VQ_LAMBDA { return load(from + x); });
    with_chroma([&](const float* from, int x) VQ_LAMBDA {
      const V near = load(from + (x >> 1) - 1);
      return lerp(hn::TableLookupLanes(near, left), hn::TableLookupLanes(near, right), share);
    });
  }

  Simd level_;
  Format format_;
  std::array<std::array<float, 3>, 3> matrix_{};
  float middle_ = static_cast<float>(1 << (format_.depth - 1));
  float offset_ = 0;  // of grey
  std::array<int32_t, N> left_{};
  std::array<int32_t, N> right_{};
  std::array<float, N> share_{};
  std::array<RowRing, 2> chroma_;
  std::array<std::array<AlignedVector<uint8_t>, 4>, 3> unpacked_;
  std::array<std::array<const uint8_t*, 4>, 3> unpacked_from_{};
};

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
