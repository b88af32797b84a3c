#include "kernels/render/paint.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/render/paint.cc"
#include <hwy/foreach_target.h>

#include "kernels/maps/sampler-inl.h"
#include "kernels/simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

// Severity in palette segments, as a sum of hinges.
class Severity {
 public:
  explicit Severity(const SeverityScale& scale) {
    double slope = 0;
    for (int i = 0; i < 4; ++i) {
      const double next = kPaletteSegments / 4.0 / (scale.stops[i + 1] - scale.stops[i]);
      bends_[i] = static_cast<float>(next - slope);
      offset_ -= static_cast<float>((next - slope) * scale.stops[i]);
      slope = next;
    }
    std::copy(scale.stops.begin(), scale.stops.end(), stops_.begin());
  }

  HWY_INLINE V operator()(V error) const {
    const V value = hn::Min(error, splat(stops_[4]));
    V sum = splat(offset_);
    VQ_UNROLL
    for (int i = 0; i < 4; ++i) sum = fma(hn::Max(value, splat(stops_[i])), splat(bends_[i]), sum);
    return sum;
  }

 private:
  std::array<float, 5> stops_{};
  std::array<float, 4> bends_{};
  float offset_ = 0;
};

// One component of a palette, in the canvas's code values.
class Ramp {
 public:
  Ramp(Palette palette, const Affine& to_codes, int component) {
    const auto at = [&](int i) {
      return to_codes(colour_at(palette, 1.0 * i / kPaletteSegments))[component];
    };
    for (int i = 0; i < kPaletteSegments; ++i) {
      slopes_[i] = static_cast<float>(at(i + 1) - at(i));
      bases_[i] = static_cast<float>(at(i) - i * (at(i + 1) - at(i)));
    }
  }

  HWY_INLINE V operator()(V severity) const {
    const VI segment = hn::ConvertTo(kInts, hn::Min(severity, splat(kPaletteSegments - 1)));
    if constexpr (N >= kPaletteSegments) {
      return fma(pick(load(slopes_.data()), segment), severity, pick(load(bases_.data()), segment));
    } else {
      return fma(hn::GatherIndex(kFloats, slopes_.data(), segment), severity,
                 hn::GatherIndex(kFloats, bases_.data(), segment));
    }
  }

 private:
  std::array<float, kMaxLanes> bases_{};
  std::array<float, kMaxLanes> slopes_{};
};

void paint_row(const Ramp ramp, const float* severities, int width, const uint8_t* backdrop, float opacity,
               uint8_t* to) {
  if (backdrop == nullptr) {
    for (int x = 0; x < width; x += N) store_samples(ramp(load(severities + x)), to + x);
    return;
  }
  // Fully there from the middle stop on.
  const V fade = splat(2 * opacity / kPaletteSegments);
  for_vectors(width, [&](int x, auto loader) VQ_LAMBDA {
    const V severity = load(severities + x);
    store_samples(
        lerp(samples(loader, backdrop + x), ramp(severity), hn::Min(severity * fade, splat(opacity))),
        to + x);
  });
}

void take_logarithms(Map& map) {
  const Log2<6> log2;
  for (int y = 0; y < map.grid().size.height; ++y) {
    float* row = map.row(y);
    for (int x = 0; x < map.grid().size.width; x += N)
      store(log2(Pack<1>{hn::Max(load(row + x), splat(1e-9F))}), row + x);
  }
}

void paint(Map& map, Size extent, const MapStyle& style, Image& canvas) {
  if (style.scale.logarithmic) take_logarithms(map);
  const Format& format = canvas.format();
  const Size size = format.size;
  const Affine to_codes = rgb_to_codes(format);
  const std::array ramps = {Ramp(style.palette, to_codes, 0), Ramp(style.palette, to_codes, 1),
                            Ramp(style.palette, to_codes, 2)};
  const Severity severity(style.scale);

  thread_local MapSampler sampler;
  thread_local AlignedVector<float> scratch;
  const double step_x = 1.0 * extent.width / size.width;
  const double step_y = 1.0 * extent.height / size.height;
  sampler.start(map, {size, step_x / 2, step_y / 2, step_x, step_y});
  const ptrdiff_t pitch = round_up(size.width, 2 * kMaxLanes);
  scratch.resize(3 * pitch);
  const std::array<float*, 3> rows = {scratch.data(), scratch.data() + pitch, scratch.data() + 2 * pitch};

  const auto paint_plane = [&](int p, int y, const float* severities) {
    const uint8_t* backdrop = style.backdrop != nullptr ? style.backdrop->planes[p].row(y) : nullptr;
    paint_row(ramps[p], severities, format.plane_size(p).width, backdrop, style.opacity, canvas.row(p, y));
  };
  for (int y = 0; y < size.height; ++y) {
    const MapSampler::Row errors = sampler.row(y);
    float* row = rows[y & 1];
    for (int x = 0; x < size.width; x += N) store(severity(errors.at(x)), row + x);
    for (int p = 0; p < (format.sub_x == 0 ? 3 : 1); ++p) paint_plane(p, y, row);
    if (format.sub_x == 0 || (y % 2 == 0 && y + 1 < size.height)) continue;
    // Chroma lies on the even columns, between two rows.
    for (int x = 0; x < size.width; x += 2 * N) {
      const V first = load(rows[0] + x) + load(row + x);
      const V second = load(rows[0] + x + N) + load(row + x + N);
      store(hn::ConcatEven(kFloats, second, first) * splat(0.5F), rows[2] + x / 2);
    }
    for (int p = 1; p < 3; ++p) paint_plane(p, y / 2, rows[2]);
  }
}

void difference(const Picture& a, const Picture& b, Map& map) {
  const Size size = a.format.size;
  map.reset({size}, 1);
  for (int y = 0; y < size.height; ++y) {
    float* to = map.row(y);
    for_vectors(size.width, [&](int x, auto loader) VQ_LAMBDA {
      V sum = zero();
      for (int c = 0; c < 3; ++c) {
        const V d = samples(loader, a.planes[c].row(y) + x) - samples(loader, b.planes[c].row(y) + x);
        sum = fma(d, d, sum);
      }
      store(hn::Sqrt(sum * splat(1.0F / (3 * 255 * 255))), to + x);
    });
  }
}

using Rgba = std::array<V, 4>;

HWY_INLINE Rgba load_rgba(const uint8_t* row, int x) {
  const VI pixels = load(reinterpret_cast<const int32_t*>(row) + x);
  const auto byte = [](VI value) VQ_LAMBDA { return hn::ConvertTo(kFloats, value & hn::Set(kInts, 255)); };
  return {byte(hn::ShiftRight<16>(pixels)), byte(hn::ShiftRight<8>(pixels)), byte(pixels),
          byte(hn::ShiftRight<24>(pixels))};
}

void blend_sprite(const Sprite& sprite, int left, int top, Image& canvas) {
  const Format& format = canvas.format();
  const Affine to_codes = rgb_to_codes(format);
  std::array<std::array<float, 4>, 3> mix{};
  for (int p = 0; p < 3; ++p) {
    for (int c = 0; c < 4; ++c)
      mix[p][c] = static_cast<float>((c < 3 ? to_codes.matrix[p][c] : to_codes.offset[p]) / 255);
  }
  // `count` lanes lie inside the canvas; the others are written back unchanged.
  const auto over = [&](const Rgba& rgba, int p, uint8_t* at, int count) VQ_LAMBDA {
    const V below = samples(Whole{}, at);
    V change = rgba[3] * below * splat(-1.0F / 255);
    VQ_UNROLL
    for (int c = 0; c < 4; ++c) change = fma(rgba[c], splat(mix[p][c]), change);
    store_samples(below + before(count, 0, change), at);
  };
  const int width = std::min(sprite.size.width, format.size.width - left);
  const int height = std::min(sprite.size.height, format.size.height - top);
  for (int y = 0; y < height; ++y) {
    const uint8_t* row = sprite.pixels + y * sprite.stride;
    for (int x = 0; x < width; x += N) {
      const Rgba rgba = load_rgba(row, x);
      for (int p = 0; p < (format.sub_x == 0 ? 3 : 1); ++p)
        over(rgba, p, canvas.row(p, top + y) + left + x, width - x);
    }
    if (format.sub_x == 0 || y % 2 != 0) continue;
    for (int x = 0; x < width; x += 2 * N) {
      const uint8_t* lower = row + sprite.stride;
      const std::array<Rgba, 4> four = {load_rgba(row, x), load_rgba(lower, x), load_rgba(row, x + N),
                                        load_rgba(lower, x + N)};
      Rgba mean;
      VQ_UNROLL
      for (int c = 0; c < 4; ++c)
        mean[c] = pair_sums(four[0][c] + four[1][c], four[2][c] + four[3][c]) * splat(0.25F);
      for (int p = 1; p < 3; ++p)
        over(mean, p, canvas.row(p, (top + y) / 2) + (left + x) / 2, (width - x + 1) / 2);
    }
  }
}

void write_planes(const Picture& canvas, const std::array<Destination, 3>& to) {
  const auto target = [&](int p, int y) { return to[p].data + y * to[p].stride; };
  for (int p = 0; p < 3; ++p) {
    const Size size = canvas.format.plane_size(p);
    for (int y = 0; y < size.height; ++y) {
      const uint8_t* HWY_RESTRICT from = canvas.planes[p].row(y);
      if (to[p].step == 1) {
        std::memcpy(target(p, y), from, size.width);
      } else if (p == 2 && to[p].step == 2) {
        const uint8_t* HWY_RESTRICT u = canvas.planes[1].row(y);
        uint8_t* HWY_RESTRICT out = target(1, y);
        for (ptrdiff_t x = 0; x < size.width; ++x) out[2 * x] = u[x], out[2 * x + 1] = from[x];
      } else if (p == 2) {
        const uint8_t* HWY_RESTRICT r = canvas.planes[0].row(y);
        const uint8_t* HWY_RESTRICT g = canvas.planes[1].row(y);
        uint8_t* HWY_RESTRICT out = target(2, y);
        for (ptrdiff_t x = 0; x < size.width; ++x) {
          out[4 * x] = from[x], out[4 * x + 1] = g[x], out[4 * x + 2] = r[x], out[4 * x + 3] = 255;
        }
      }
    }
  }
}

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

void paint_map(Simd level, Map& map, Size extent, const MapStyle& style, Image& canvas) {
  VQ_FOR_LEVEL(level, paint)(map, extent, style, canvas);
}

void measure_difference(Simd level, const Picture& a, const Picture& b, Map& map) {
  VQ_FOR_LEVEL(level, difference)(a, b, map);
}

void blend(Simd level, const Sprite& sprite, int x, int y, Image& canvas) {
  VQ_FOR_LEVEL(level, blend_sprite)(sprite, x, y, canvas);
}

void write_out(Simd level, const Picture& canvas, const std::array<Destination, 3>& to) {
  VQ_FOR_LEVEL(level, write_planes)(canvas, to);
}

}  // namespace vq
#endif
