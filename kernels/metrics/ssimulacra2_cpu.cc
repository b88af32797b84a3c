// SSIMULACRA 2.1. Every scale streams through a dozen rows; a row that arrives at one scale is
// turned into XYB, and every second one is halved, in linear light, into the next.
#include <climits>
#include <optional>

#include "kernels/features/kernel.h"
#include "kernels/metrics/ssimulacra2.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/metrics/ssimulacra2_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/metrics/moments-inl.h"
#include "kernels/metrics/ssimulacra2_xyb-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

// Which of a channel's six sums are computed. At the two largest scales, most have no weight.
enum : unsigned { kStructureOnly = 0b001000, kNoArtifact = 0b101000, kAllSums = 0b111111 };

class Ssimulacra2 final : public Kernel {
 public:
  explicit Ssimulacra2(const FeatureTask& task) : level_(task.level) {
    const auto weights = ssimulacra2_weights(task.format.size);
    for (size_t s = 0; s < weights.size(); ++s) {
      const Size size = task.layers[s].grid.size;
      Level& scale = scales_.emplace_back(Level{size, weights[s], counted_columns(size.width, 0), {}, {}});
      const auto weighs = [&](int c) {
        return std::any_of(&weights[s][6 * c], &weights[s][6 * c] + 6, [](float w) { return w != 0; });
      };
      // Y is always there, and X whenever B is: that leaves three ways to convert a row.
      scale.channels[1].emplace(size, kSsimulacra2Taps);
      if (weighs(0) || weighs(2)) scale.channels[0].emplace(size, kSsimulacra2Taps);
      if (weighs(2)) scale.channels[2].emplace(size, kSsimulacra2Taps);
      if (s > 0) scale.light.emplace(size, 2);
      scale.count = scale.channels[2] ? 3 : scale.channels[0] ? 2 : 1;
      scale.kept_at = kept_floats_;
      kept_floats_ += static_cast<size_t>(size.height) * scale.count * pitch_of(scale);
    }
  }

  RowSpan light_rows() const override {
    return share_.rows.widened(share_.keeps ? 0 : kSsimulacra2Radius << (scales_.size() - 1),
                               scales_[0].size.height);
  }
  size_t kept_floats() const override { return kept_floats_; }

  void advance(const Rows& rows) override {
    in_gamut_ = rows.light->in_gamut;
    take(0, *rows.light);
  }

 private:
  using Windows = GaussianWindows<kSsimulacra2Radius>;
  struct Level {
    Size size;
    std::array<float, 18> weights;
    AlignedVector<float> counted;
    std::array<std::optional<Windows>, 3> channels;  // X, Y, B
    std::optional<LightRows> light;
    int count = 0;       // of its channels
    size_t kept_at = 0;  // where its rows begin in Share::kept
    RowSpan own;
    RowSpan converted;
    int centre = 0;
    int last_unlike = 0;  // the latest row in which the pictures differ
  };

  static ptrdiff_t pitch_of(const Level& scale) { return round_up(scale.size.width, 2 * kMaxLanes); }

  // Between the order X, Y, B and the order Y, X, B in which they are converted.
  static constexpr std::array kPlaces = {1, 0, 2};
  float* kept_row(const Level& scale, int y, int place) const {
    return share_.kept + scale.kept_at + (y * scale.count + place) * pitch_of(scale);
  }

  void restart() override {
    const LightRows::Sides sides = share_.kept == nullptr ? LightRows::kBoth
                                   : share_.keeps         ? LightRows::kReferenceOnly
                                                          : LightRows::kDistortedOnly;
    for (int s = 0; s < std::ssize(scales_); ++s) {
      Level& scale = scales_[s];
      scale.own = own_rows(s, scale.size.height, scales_[0].size.height);
      scale.converted = scale.own.widened(share_.keeps ? 0 : kSsimulacra2Radius, scale.size.height);
      next_[s] = scale.converted.top;
      scale.centre = share_.keeps ? scale.own.bottom : scale.own.top;
      scale.last_unlike = INT_MIN;
      if (scale.light) scale.light->restart(light_rows().top >> s, sides);
    }
  }

  void take(size_t s, const LightRows& light) {
    Level& scale = scales_[s];
    for (int& y = next_[s]; y < std::min(light.ready(), scale.converted.bottom); ++y) {
      constexpr std::array kWays = {&Ssimulacra2::to_xyb<1>, &Ssimulacra2::to_xyb<2>,
                                    &Ssimulacra2::to_xyb<3>};
      (this->*kWays[scale.count - 1])(light, y, scale);
      for (; scale.centre < scale.own.bottom && scale.channels[1]->can_run(scale.centre, y + 1);
           scale.centre += Windows::kBatch) {
        // Where the pictures are the same, as in black bars, there is no error to add.
        const bool same = scale.last_unlike < scale.centre - kSsimulacra2Radius &&
                          map_row(static_cast<int>(s), 0) == nullptr;
        for (const int c : {1, 0, 2}) {
          if (same || !scale.channels[c]) continue;
          const float* weights = &scale.weights[6 * c];
          if (weights[0] != 0 || weights[1] != 0 || weights[2] != 0 || weights[4] != 0) {
            run_batch<kAllSums>(static_cast<int>(s), c);
          } else if (weights[5] != 0) {
            run_batch<kNoArtifact>(static_cast<int>(s), c);
          } else {
            run_batch<kStructureOnly>(static_cast<int>(s), c);
          }
        }
      }
    }
    if (s + 1 == scales_.size()) return;
    LightRows& half = *scales_[s + 1].light;
    while (half.halve_from(light, level_)) take(s + 1, half);
  }

  template <int Channels, class Put>
  HWY_INLINE void convert(const LightRows& light, int side, int y, const Put& put) const {
    const std::array rgb = {light.plane(3 * side).row(y), light.plane(3 * side + 1).row(y),
                            light.plane(3 * side + 2).row(y)};
    in_gamut_[side] ? converter_.convert<Channels, true>(rgb, light.size().width, put)
                    : converter_.convert<Channels, false>(rgb, light.size().width, put);
  }

  // Writes the sum and the difference of the two pictures' Y, X and B. The reference's own are kept, or else
  // wait in the place of the sums.
  template <int Channels>
  void to_xyb(const LightRows& light, int y, Level& scale) const {
    constexpr std::array<float, 3> kSumOffsets = {2 * (kXybOffsets[1] - kXybBiasRoot), 2 * kXybOffsets[0],
                                                  2 * kXybOffsets[2]};
    std::array<float*, Channels> references{};
    std::array<float*, Channels> sums{};
    std::array<float*, Channels> differences{};
    const ptrdiff_t pitch = pitch_of(scale);
    for (int c = 0; c < Channels; ++c) {
      sums[c] = scale.channels[kPlaces[c]]->sum().row(y);
      differences[c] = scale.channels[kPlaces[c]]->difference().row(y);
      references[c] = share_.kept != nullptr ? kept_row(scale, y, c) : sums[c];
    }
    using Pair = XybConverter::Pair;
    const ptrdiff_t ahead = share_.keeps ? Channels * pitch * sizeof(float) : 0;
    if (share_.kept == nullptr || share_.keeps) {
      convert<Channels>(light, 0, y, [=](int c, int x, const Pair& own) VQ_LAMBDA {
        fetch_ahead(references[c] + x, ahead);
        store(own, references[c] + x);
      });
    }
    if (share_.keeps) return;
    convert<Channels>(light, 1, y, [=](int c, int x, const Pair& own) VQ_LAMBDA {
      const Pair reference = load_pack<2>(references[c] + x);
      store(reference + own + splat(kSumOffsets[c]), sums[c] + x);
      store(reference - own, differences[c] + x);
    });
    const int width = scale.size.width;
    for (int c = 0; c < Channels; ++c) {
      seal(sums[c], width);
      seal(differences[c], width);
      if (std::any_of(differences[c], differences[c] + width, [](float apart) { return apart != 0; }))
        scale.last_unlike = y;
    }
  }

  template <unsigned Wanted>
  HWY_NOINLINE void run_batch(int s, int c) {
    constexpr bool kEdges = Wanted != kStructureOnly;
    Level& scale = scales_[s];
    Windows& windows = *scale.channels[c];
    const float* counted = scale.counted.data();
    const float* weights = &scale.weights[6 * c];
    const auto sum_rows = windows.sum().window<Windows::kBatch>(scale.centre);
    const auto difference_rows = windows.difference().window<Windows::kBatch>(scale.centre);
    std::array<V, 6> sums = {zero(), zero(), zero(), zero(), zero(), zero()};
    windows.run(scale.centre, scale.size.height, [&](const Windows::Span& span) VQ_LAMBDA {
      const float* sum = sum_rows[span.y - scale.centre];
      const float* difference = difference_rows[span.y - scale.centre];
      float* map = map_row(s, span.y);
      // The kept rows that the next batch needs come from memory while there is this to compute.
      const int coming = std::min(span.y + Windows::kBatch + kSsimulacra2Radius, scale.size.height - 1);
      const float* kept = share_.kept != nullptr ? kept_row(scale, coming, kPlaces[c]) : nullptr;
      // In two loops, each short enough for the processor to overlap its rounds.
      struct {
        alignas(kAlignment) std::array<float, Windows::kStretch> shift, error, spread, loss, base;
      } terms;
      for (int x = span.begin, i = 0; x < span.end; x += N, i += N) {
        if (kept != nullptr) fetch_ahead(kept + x, 0);
        const Moments m = span.at(x);
        store(square(m.d), &terms.shift[i]);
        store(m.variance_d(), &terms.error[i]);
        store(fma(m.variance_s() + m.variance_d(), splat(0.5F), splat(kSsimC2)), &terms.spread[i]);
        if constexpr (!kEdges) continue;
        // Twice each picture's distance from its local mean.
        const V detail_s = load(sum + x) - m.s;
        const V detail_d = load(difference + x) - m.d;
        const V edge_a = hn::Abs(detail_s + detail_d);
        store(edge_a - hn::Abs(detail_s - detail_d), &terms.loss[i]);
        store(edge_a + splat(2), &terms.base[i]);
      }
      for (int x = span.begin, i = 0; x < span.end; x += Wide::kLanes, i += Wide::kLanes) {
        const Wide inside = load_wide(counted + x);
        Wide structure = load_wide(&terms.error[i]);
        Wide loss = inside * zero();
        const Wide spread = load_wide(&terms.spread[i]);
        if constexpr (kEdges) {
          const Wide base = load_wide(&terms.base[i]);
          const Wide shared = inside / (spread * base);  // one division for both quotients
          structure = structure * base * shared;
          loss = load_wide(&terms.loss[i]) * spread * shared;
        } else {
          structure = structure * inside / spread;
        }
        const Wide lost = max(loss, zero());
        const std::array errors = {
            max(fma(inside - structure, load_wide(&terms.shift[i]), structure), zero()), lost - loss, lost};
        VQ_UNROLL
        for (int e = 0; e < 3; ++e) {
          if ((Wanted >> e & 1) != 0) sums[e] = sums[e] + sum_of(errors[e]);
          if ((Wanted >> (3 + e) & 1) == 0) continue;
          for (const V value : square(errors[e]).v) sums[3 + e] = fma(value, value, sums[3 + e]);
        }
        if (map != nullptr) {
          Wide local = errors[0] * splat(weights[0] + weights[3]);
          for (int e = 1; e < 3; ++e) local = fma(errors[e], splat(weights[e] + weights[3 + e]), local);
          store(c == 1 ? local : local + load_wide(map + x), map + x);
        }
      }
    });
    for (int i = 0; i < 6; ++i) band_sums(s, s, scale.centre)[6 * c + i] += total(sums[i]);
  }

  Simd level_;
  XybConverter converter_;
  std::array<bool, 2> in_gamut_{};
  size_t kept_floats_ = 0;
  std::vector<Level> scales_;
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<Ssimulacra2>(task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_ssimulacra2(const FeatureTask& task) {
  return VQ_FOR_LEVEL(task.level, create)(task);
}

}  // namespace vq
#endif
