// Butteraugli's distances at one resolution, for one strip of columns.
//
// The stages form a chain, each a fixed number of rows behind the one that feeds it, and pass rows
// on through rings. A strip is narrow enough for all its rings to stay in cache; the price is
// a halo of columns that its neighbour computes too. B only ever counts as a difference between the
// pictures, through linear steps, so one plane of B serves both.
#if defined(VQ_METRICS_BUTTERAUGLI_STRIP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_METRICS_BUTTERAUGLI_STRIP_INL_H
#undef VQ_METRICS_BUTTERAUGLI_STRIP_INL_H
#else
#define VQ_METRICS_BUTTERAUGLI_STRIP_INL_H
#endif

#include <hwy/cache_control.h>

#include <limits>

#include "kernels/metrics/butteraugli_terms-inl.h"
#include "kernels/metrics/gaussian.h"
#include "kernels/prepare/light_rows.h"
#include "kernels/simd/filter-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

inline constexpr int kBatch = 12;  // rows in one step of a stage
inline constexpr int kWidestStrip = 640;
inline constexpr int kStripMargin = 5 * kMaxLanes;

struct Columns {
  int begin;
  int end;
};

// A Gaussian over one plane, a batch of rows at a time.
template <int Radius>
class Blur {
 public:
  static constexpr int kRows = kBatch + 2 * Radius;

  // With `rescale`, the taps that fall outside the picture are left out and the rest scaled up.
  Blur(float sigma, Size size, bool rescale)
      : width_(size.width),
        taps_(gaussian_taps(sigma, Radius)),
        across_(round_up(size.width, kMaxLanes), 1),
        down_(size.height, 1) {
    for (int x = 0; rescale && x < size.width; ++x) across_[x] = edge_gain(taps_, x, size.width);
    for (int y = 0; rescale && y < size.height; ++y) down_[y] = edge_gain(taps_, y, size.height);
  }

  // Rows y to y + kBatch, from those of `from`. Columns count from the picture's column `origin`.
  HWY_NOINLINE void run(const std::array<const float*, kRows>& from, int y, int origin, Columns columns,
                        RowRing& scratch, RowRing& to) const {
    constexpr int kReach = round_up(Radius, N);
    run_down(from, {columns.begin - kReach, columns.end + kReach}, scratch);

    const float* across = across_.data() + origin;
    for (int r = std::max(0, -y); r < std::min(kBatch, static_cast<int>(down_.size()) - y); ++r) {
      float* out = to.row(r);
      run_along(scratch.row(r), columns, out);
      // Away from the picture's edges the gain is 1.
      const float down = down_[y + r];
      const auto rescale = [&](int begin, int end) VQ_LAMBDA {
        for (int x = begin; x < end; x += N) store(load(out + x) * (load(across + x) * splat(down)), out + x);
      };
      const int left = down != 1 ? columns.end : std::clamp(kReach - origin, columns.begin, columns.end);
      rescale(columns.begin, left);
      rescale(std::max((width_ - Radius) / N * N - origin, left), columns.end);
    }
  }

 private:
  HWY_NOINLINE void run_down(const std::array<const float*, kRows>& from, Columns columns,
                             RowRing& scratch) const {
    constexpr int kGroup = 4;
    float* const to = scratch.row(0);
    const ptrdiff_t pitch = scratch.row(1) - to;
    const float* taps = taps_.data();
    for (ptrdiff_t x = columns.begin; x < columns.end; x += N) {
      if (x % kMaxLanes == 0) {
        VQ_UNROLL
        for (const float* row : from) hwy::Prefetch(row + x + 2 * kMaxLanes);
      }
#pragma GCC unroll 1
      for (int first = 0; first < kBatch; first += kGroup) {
        const auto sums = filter_folded<Radius, kGroup>(
            taps, [&](int i) VQ_LAMBDA { return held(load(from[first + i] + x)); });
        VQ_UNROLL
        for (int r = 0; r < kGroup; ++r) store(sums[r], to + (first + r) * pitch + x);
      }
    }
  }

  // The last run overlaps the one before.
  HWY_NOINLINE void run_along(const float* in, Columns columns, float* out) const {
    constexpr int kRun = N == kMaxLanes ? 4 : 8;
    const float* taps = taps_.data();
    const bool is_wide = columns.end - columns.begin >= kRun * N;
    for (int x = columns.begin; is_wide && x < columns.end; x += kRun * N) {
      x = std::min(x, columns.end - kRun * N);
      const auto sums = filter_along<Radius, kRun>(taps, in + x);
      VQ_UNROLL
      for (int i = 0; i < kRun; ++i) store(sums[i], out + x + i * N);
    }
    for (int x = columns.begin; !is_wide && x < columns.end; x += N)
      store(filter_along<Radius, 1>(taps, in + x)[0], out + x);
  }

  int width_;
  std::vector<float> taps_;
  AlignedVector<float> across_;
  std::vector<float> down_;
};

// What the strips of one resolution share.
struct Resolution {
  Resolution(Size picture, float nits_of_one)
      : size(picture),
        opsin(nits_of_one),
        surround(kOpsinSigma, size, false),
        low(kLowSigma, size, true),
        medium(kMediumSigma, size, true),
        high(kHighSigma, size, true),
        mask(kMaskSigma, size, true),
        scratch(kWidestStrip, kBatch, kBatch, kStripMargin) {
    blurred.fill(scratch);
  }

  Size size;
  Opsin opsin;
  Blur<kOpsinRadius> surround;
  Blur<kLowRadius> low;
  Blur<kMediumRadius> medium;
  Blur<kHighRadius> high;
  Blur<kMaskRadius> mask;
  RowRing scratch;
  std::array<RowRing, 6> blurred;
};

class Strip {
 public:
  // How many rows each stage is behind the input.
  static constexpr int kOpsinLag = kOpsinRadius;
  static constexpr int kLowLag = kOpsinLag + kLowRadius;
  static constexpr int kMediumLag = kLowLag + kMediumRadius;
  static constexpr int kHighLag = kMediumLag + kHighRadius;
  static constexpr int kMaskLag = kHighLag + kMaskRadius;
  static constexpr int kLag = kMaskLag + kErosionStep;

  Strip(Resolution& shared, int origin, int width)
      : shared_(shared), origin_(origin), width_(width), edge_(shared.size.width - origin) {
    const auto ring = [&](int history, float outside = 0) {
      return RowRing(width, shared.size.height, kBatch + history, kStripMargin, outside);
    };
    xyb_.fill(ring(2 * kLowRadius));
    below_low_.fill(ring(2 * kMediumRadius));
    below_medium_.fill(ring(2 * kHighRadius));
    lines_.fill(ring(2 * kLineRadius));
    activity_.fill(ring(2 * kMaskRadius));
    masking_ = ring(2 * kErosionStep, kHuge);
    low_error_ = ring(kLag - kLowLag);
    detail_error_ = ring(kLag - kMediumLag);
  }

  // Takes in light rows [y, y + kBatch), and writes the distances kLag rows above them.
  void step(const LightRows& light, int y, RowRing& distances) {
    adapt(light, y - kOpsinLag);
    split_low(y - kLowLag);
    split_medium(y - kMediumLag);
    find_lines<false>(0, y - kMediumLag - kLineRadius);
    split_high(y - kHighLag);
    find_lines<false>(2, y - kHighLag - kLineRadius);
    find_lines<true>(4, y - kHighLag - kLineRadius);
    blur_activity(y - kMaskLag);
    combine(y - kLag, distances);
  }

 private:
  static constexpr float kHuge = std::numeric_limits<float>::max();
  // Planes of X, Y of the reference, X, Y of the distorted picture, and the difference in B.
  static constexpr int kB = 4;

  // The strip's columns, and the `halo` on each side that later stages read.
  Columns with_halo(int halo) const {
    halo = round_up(halo, N);
    return {origin_ == 0 ? 0 : -halo, std::min(round_up(width_, N) + halo, round_up(edge_, N))};
  }

  template <class Body>
  HWY_INLINE void for_rows(int y, Body body) const {
    for (int r = std::max(0, -y); r < std::min(kBatch, shared_.size.height - y); ++r) body(r, y + r);
  }

  template <size_t Count>
  static std::array<float*, Count> rows(RowRing* rings, int y) {
    std::array<float*, Count> result{};
    for (size_t i = 0; i < Count; ++i) result[i] = rings[i].row(y);
    return result;
  }

  template <size_t Count>
  void seal_rows(const std::array<float*, Count>& written, Columns columns, float outside = 0) const {
    if (columns.end + Wide::kLanes <= edge_) return;
    for (float* row : written) seal(row, edge_, outside);
  }

  template <int Radius, size_t Count>
  void blur(const Blur<Radius>& filter, const std::array<RowRing, Count>& planes, int y, Columns columns) {
    if (y <= -kBatch || y >= shared_.size.height) return;
    for (size_t i = 0; i < Count; ++i) {
      filter.run(planes[i].template window<Blur<Radius>::kRows>(y - Radius), y, origin_, columns,
                 shared_.scratch, shared_.blurred[i]);
    }
  }

  HWY_NOINLINE void adapt(const LightRows& light, int y) {
    if (y >= shared_.size.height) return;
    const Columns columns = with_halo(kLag - kOpsinLag);
    const Opsin opsin = shared_.opsin;
    for (int side = 0; side < 2; ++side) {
      for (int c = 0; c < 3; ++c) {
        auto from = light.plane(3 * side + c).mirrored_window<Blur<kOpsinRadius>::kRows>(y - kOpsinRadius);
        for (const float*& row : from) row += origin_;
        shared_.surround.run(from, y, origin_, columns, shared_.scratch, shared_.blurred[c]);
      }
      for_rows(y, [&](int r, int row) VQ_LAMBDA {
        const auto around = rows<3>(shared_.blurred.data(), r);
        const std::array out = {xyb_[2 * side].row(row), xyb_[2 * side + 1].row(row), xyb_[kB].row(row)};
        std::array<const float*, 3> in{};
        for (int c = 0; c < 3; ++c) in[c] = light.plane(3 * side + c).row(row) + origin_;
        // The light is too large for the cache, so the next step's rows are asked for now.
        std::array<const float*, 3> next{};
        for (int c = 0; c < 3; ++c)
          next[c] = light.plane(3 * side + c).row(row + kBatch + kOpsinRadius) + origin_;
        for (int x = columns.begin; x < columns.end; x += Wide::kLanes) {
          for (int i = 0; i < 3 * kPackSize<Wide>; ++i) fetch_ahead(next[i % 3] + x + i / 3 * N, 0);
          const WideTriple xyb =
              opsin({load_wide(in[0] + x), load_wide(in[1] + x), load_wide(in[2] + x)},
                    {load_wide(around[0] + x), load_wide(around[1] + x), load_wide(around[2] + x)});
          store(xyb[0], out[0] + x);
          store(xyb[1], out[1] + x);
          store(side == 0 ? xyb[2] : load_wide(out[2] + x) - xyb[2], out[2] + x);
        }
        seal_rows(out, columns);
      });
    }
  }

  HWY_NOINLINE void split_low(int y) {
    const Columns columns = with_halo(kLag - kLowLag);
    blur(shared_.low, xyb_, y, columns);
    for_rows(y, [&](int r, int row) VQ_LAMBDA {
      const auto in = rows<5>(xyb_.data(), row);
      const auto low = rows<5>(shared_.blurred.data(), r);
      const auto rest = rows<5>(below_low_.data(), row);
      float* error = low_error_.row(row);
      for (int x = columns.begin; x < columns.end; x += Wide::kLanes) {
        std::array<Wide, 5> band;
        VQ_UNROLL
        for (int i = 0; i < 5; ++i) {
          band[i] = load_wide(low[i] + x);
          store(load_wide(in[i] + x) - band[i], rest[i] + x);
        }
        const Wide dy = band[1] - band[3];
        const Wide db = fma(dy, splat(kLowBFromY), band[kB]);
        store(weighted_squares({band[0] - band[2], dy, db}, kLowWeights), error + x);
      }
      seal_rows(rest, columns);
    });
  }

  HWY_NOINLINE void split_medium(int y) {
    const Columns columns = with_halo(kLag - kMediumLag);
    blur(shared_.medium, below_low_, y, columns);
    for_rows(y, [&](int r, int row) VQ_LAMBDA {
      const auto in = rows<4>(below_low_.data(), row);
      const auto medium = rows<5>(shared_.blurred.data(), r);
      const auto rest = rows<4>(below_medium_.data(), row);
      const auto lines = rows<2>(lines_.data(), row);
      float* error = detail_error_.row(row);
      for (int x = columns.begin; x < columns.end; x += Wide::kLanes) {
        std::array<Wide, 4> band;
        VQ_UNROLL
        for (int i = 0; i < 4; i += 2) {
          const Wide medium_x = load_wide(medium[i] + x);
          const Wide medium_y = load_wide(medium[i + 1] + x);
          const Wide rest_y = load_wide(in[i + 1] + x) - medium_y;
          store(suppressed(load_wide(in[i] + x) - medium_x, rest_y), rest[i] + x);
          store(rest_y, rest[i + 1] + x);
          band[i] = dead_zone(medium_x, kMediumDeadZoneX);
          band[i + 1] = boosted(medium_y, kMediumBoostY);
        }
        store(line_input<0>(band[0], band[2]), lines[0] + x);
        store(line_input<1>(band[1], band[3]), lines[1] + x);
        store(weighted_squares({band[0] - band[2], band[1] - band[3], load_wide(medium[kB] + x)},
                               kMediumWeights),
              error + x);
      }
      seal_rows(rest, columns);
      seal_rows(lines, columns);
    });
  }

  HWY_NOINLINE void split_high(int y) {
    const Columns columns = with_halo(kLag - kHighLag);
    blur(shared_.high, below_medium_, y, columns);
    for_rows(y, [&](int r, int row) VQ_LAMBDA {
      const auto in = rows<4>(below_medium_.data(), row);
      const auto blurred = rows<4>(shared_.blurred.data(), r);
      const auto lines = rows<4>(&lines_[2], row);
      const auto busy = rows<2>(activity_.data(), row);
      float* error = detail_error_.row(row);
      for (int x = columns.begin; x < columns.end; x += Wide::kLanes) {
        std::array<Wide, 4> high;
        std::array<Wide, 4> ultra;
        VQ_UNROLL
        for (int i = 0; i < 4; i += 2) {
          const Wide high_x = load_wide(blurred[i] + x);
          const Wide high_y = soft_limited(load_wide(blurred[i + 1] + x), kHighKneeY);
          high[i] = dead_zone(high_x, kHighDeadZoneX);
          high[i + 1] = boosted(high_y * splat(kHighGainY), kHighBoostY);
          ultra[i] = dead_zone(load_wide(in[i] + x) - high_x, kUltraDeadZoneX);
          ultra[i + 1] = soft_limited(load_wide(in[i + 1] + x) - high_y, kUltraKneeY) * splat(kUltraGainY);
          store(activity(high[i] + ultra[i], high[i + 1] + ultra[i + 1]), busy[i / 2] + x);
        }
        store(line_input<2>(high[0], high[2]), lines[0] + x);
        store(line_input<3>(high[1], high[3]), lines[1] + x);
        store(line_input<4>(ultra[0], ultra[2]), lines[2] + x);
        store(line_input<5>(ultra[1], ultra[3]), lines[3] + x);
        const Wide with_x =
            fma(high_band_error(high[0], high[2]), splat(kHighWeights[0]), load_wide(error + x));
        store(fma(high_band_error(high[1], high[3]), splat(kHighWeights[1]), with_x), error + x);
      }
      seal_rows(lines, columns);
      seal_rows(busy, columns);
    });
  }

  // Of a batch and the rows around it. Dead zones and identical pictures leave much of a plane so.
  bool is_blank(int plane, int y) const {
    const int end = with_halo(0).end;
    for (const float* row : lines_[plane].window<kBatch + 2 * kLineRadius>(y - kLineRadius)) {
      V most = hn::Max(hn::Abs(load(row - kLineRadius)), hn::Abs(load(row + end + kLineRadius - N)));
      for (int x = 0; x < end; x += N) most = hn::Max(most, hn::Abs(load(row + x)));
      if (!hn::AllTrue(kFloats, most == zero())) return false;
    }
    return true;
  }

  template <bool Dense>
  HWY_NOINLINE void find_lines(int first_plane, int y) {
    const int end = with_halo(0).end;
    for (int plane = first_plane; plane < first_plane + 2; ++plane) {
      if (is_blank(plane, y)) continue;
      for_rows(y, [&](int, int row) VQ_LAMBDA {
        const LineWindow window = lines_[plane].window<2 * kLineRadius + 1>(row - kLineRadius);
        float* error = detail_error_.row(row);
        for (int x = 0; x < end; x += N) store(load(error + x) + line_energy<Dense>(window, x), error + x);
      });
    }
  }

  HWY_NOINLINE void blur_activity(int y) {
    const Columns columns = with_halo(kErosionStep);
    blur(shared_.mask, activity_, y, columns);
    for_rows(y, [&](int r, int row) VQ_LAMBDA {
      const auto blurred = rows<2>(shared_.blurred.data(), r);
      float* masking = masking_.row(row);
      float* error = detail_error_.row(row);
      for (int x = columns.begin; x < columns.end; x += Wide::kLanes) {
        const Wide reference = load_wide(blurred[0] + x);
        store(reference, masking + x);
        store(
            fma(square(reference - load_wide(blurred[1] + x)), splat(kActivityWeight), load_wide(error + x)),
            error + x);
      }
      seal_rows(std::array{masking}, columns, kHuge);
    });
  }

  HWY_NOINLINE void combine(int y, RowRing& distances) {
    const int end = with_halo(0).end;
    for_rows(y, [&](int, int row) VQ_LAMBDA {
      const auto near = masking_.window<2 * kErosionStep + 1>(row - kErosionStep);
      const std::array masking = {near.front(), near[kErosionStep], near.back()};
      const float* low = low_error_.row(row);
      const float* detail = detail_error_.row(row);
      float* out = distances.row(row) + origin_;
      for (int x = 0; x < end; x += Wide::kLanes)
        store(distance(load_wide(low + x), load_wide(detail + x), eroded(masking, x)), out + x);
    });
  }

  static HWY_INLINE Wide weighted_squares(const WideTriple& v, const float* weights) {
    return fma(square(v[0]), splat(weights[0]),
               fma(square(v[1]), splat(weights[1]), square(v[2]) * splat(weights[2])));
  }

  Resolution& shared_;
  int origin_;
  int width_;
  int edge_;  // the picture's width, counted from the strip's origin
  std::array<RowRing, 5> xyb_;
  std::array<RowRing, 5> below_low_;
  std::array<RowRing, 4> below_medium_;
  std::array<RowRing, 6> lines_;
  std::array<RowRing, 2> activity_;
  RowRing masking_;
  RowRing low_error_;
  RowRing detail_error_;
};

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
