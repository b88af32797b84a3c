#include "kernels/prepare/area_scaler.h"

#include <cmath>

#include "kernels/prepare/unpack.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/prepare/area_scaler.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

// Four rows at a time: several streams keep memory busy, and the sums are touched less often.
void add_rows(const std::array<const uint8_t*, 4>& rows, const std::array<float, 4>& weights, int width,
              int bytes, bool first, ptrdiff_t ahead, float* sums) {
  with_sample_type(bytes, [=]<class T>(const T*) {
    for_vectors(width, [&](int x, auto loader) VQ_LAMBDA {
      V sum = first ? zero() : load(sums + x);
      VQ_UNROLL
      for (int i = 0; i < 4; ++i) {
        fetch_ahead(rows[i] + x * sizeof(T), ahead);
        sum = fma(samples(loader, reinterpret_cast<const T*>(rows[i]) + x), splat(weights[i]), sum);
      }
      store(sum, sums + x);
    });
  });
}

void sum_across(const AreaAxis& axis, const float* sums, float gain, float* to) {
  for (int x = 0; x < axis.to; x += N) {
    const VI first = load(axis.first.data() + x);
    const float* weights = axis.weights.data() + x;
    V sum = zero();
    for (int tap = 0; tap < axis.taps; ++tap, weights += axis.pitch()) {
      sum = fma(hn::GatherIndex(kFloats, sums + tap, first), load(weights), sum);
    }
    store(sum * splat(gain), to + x);
  }
}

// The same where an output covers so many inputs that it is quicker to add them up on their own.
void sum_long_runs(const AreaAxis& axis, const float* sums, float gain, float* to) {
  const float* weights = axis.weights.data();
  for (int x = 0; x < axis.to; ++x, weights += axis.run()) {
    V sum = zero();
    for (int tap = 0; tap < axis.taps; tap += N)
      sum = fma(load(sums + axis.first[x] + tap), load(weights + tap), sum);
    to[x] = hn::GetLane(hn::SumOfLanes(kFloats, sum)) * gain;
  }
}

void quantise(const float* from, int width, float gain, int bytes, uint8_t* to) {
  with_sample_type(bytes, [=]<class T>(const T*) {
    for (int x = 0; x < width; x += N)
      store_samples(load(from + x) * splat(gain), reinterpret_cast<T*>(to) + x);
  });
}

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

void AreaAxis::reset(int from_count, int to_count) {
  if (from == from_count && to == to_count) return;
  from = from_count;
  to = to_count;
  // In units of 1 / to of an input sample, every boundary is a whole number.
  const auto begin = [&](int64_t i) { return i * from; };
  taps = 0;
  first.assign(pitch(), 0);
  for (int i = 0; i < to; ++i) {
    first[i] = static_cast<int32_t>(begin(i) / to);
    taps = std::max(taps, static_cast<int>((begin(i + 1) - 1) / to) - first[i] + 1);
  }
  weights.assign(static_cast<size_t>(has_long_runs() ? run() : taps) * pitch(), 0);
  for (int i = 0; i < to; ++i) {
    for (int tap = 0; tap < taps; ++tap) {
      const int64_t left = static_cast<int64_t>(first[i] + tap) * to;
      const int64_t overlap = std::min(left + to, begin(i + 1)) - std::max(left, begin(i));
      if (overlap > 0) weights[place(i, tap)] = static_cast<float>(overlap) / static_cast<float>(from);
    }
  }
}

void AreaRows::reset(Size from, Size to) {
  across_.reset(from.width, to.width);
  down_.reset(from.height, to.height);
  column_sums_.resize(round_up(from.width + across_.run(), kMaxLanes));
  unpacked_.resize(column_sums_.size() * 4 * sizeof(uint16_t));
  result_.resize(across_.pitch());
}

const float* AreaRows::row(Simd level, const Plane& plane, int bytes, int y, int skip) {
  std::array<const uint8_t*, 4> rows{};
  std::array<float, 4> weights{};
  size_t count = 0;
  bool first = true;
  float covered = 0;
  const auto flush = [&] {
    for (; count < rows.size(); ++count) rows[count] = rows[0], weights[count] = 0;
    VQ_FOR_LEVEL(level, add_rows)(rows, weights, across_.from, bytes, first, plane.stride * skip * 4,
                                  column_sums_.data());
    count = 0;
    first = false;
  };
  const int taps =
      static_cast<int>((static_cast<int64_t>(y + 1) * down_.from - 1) / down_.to) - down_.first[y] + 1;
  for (int tap = (taps - 1) % skip / 2; tap < taps; tap += skip) {
    const int source = down_.first[y] + tap;
    rows[count] = plane.row(source);
    if (!is_plain(plane, bytes)) {
      uint8_t* copy = unpacked_.data() + count * unpacked_.size() / 4;
      unpack_row(level, plane, source, across_.from, 0, bytes, copy);
      rows[count] = copy;
    }
    covered += weights[count] = down_.weights[down_.place(y, tap)];
    if (++count == rows.size()) flush();
  }
  if (count > 0) flush();
  const auto across =
      across_.has_long_runs() ? VQ_FOR_LEVEL(level, sum_long_runs) : VQ_FOR_LEVEL(level, sum_across);
  across(across_, column_sums_.data(), skip == 1 ? 1 : 1 / covered, result_.data());
  return result_.data();
}

Format averaged(Format format, Size size) {
  format.size = size;
  format.window = {};
  format.interlaced = format.interlaced && size.height >= kLeastInterlacedHeight;
  format.site_x = 0.5F * static_cast<float>(format.sub_x);
  format.site_y = 0.5F * static_cast<float>(format.sub_y);
  return format;
}

const Picture& AreaScaler::scale(const Picture& from, Size size, int depth, int planes, Simd level) {
  Format format = averaged(from.format, size);
  format.depth = depth;
  output_.reset(format);
  const auto gain = static_cast<float>(1 << (depth - from.format.depth));
  const int fields = format.interlaced ? 2 : 1;
  for (int p = 0; p < planes; ++p) {
    for (int first = 0; first < fields; ++first) {
      const auto part = [&](Size whole) {
        return fields == 1 ? whole : Size{whole.width, field_height(whole.height, first)};
      };
      const Plane source = fields == 1 ? from.planes[p] : field_of(from.planes[p], first);
      const Size plane = part(format.plane_size(p));
      AreaRows& rows = rows_[std::min(p, 1)][first];
      rows.reset(part(from.format.plane_size(p)), plane);
      for (int y = 0; y < plane.height; ++y) {
        const float* means = rows.row(level, source, from.format.bytes(), y);
        VQ_FOR_LEVEL(level, quantise)(means, plane.width, gain, format.bytes(),
                                      output_.row(p, fields * y + first));
      }
    }
  }
  return output_.picture();
}

}  // namespace vq
#endif
