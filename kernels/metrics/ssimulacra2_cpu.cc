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
#include "kernels/simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

constexpr int kRootDegree = 5;
// Cone responses are scaled into the 16 octaves that a PowerCurve covers. PQ's peak is 39.
constexpr float kConeScale = 0.25F;
constexpr int kLowestOctave = -11;

// Of the first `Cones` cones of both pictures, the reference's first.
template <int Cones>
HWY_INLINE Pack<2 * Cones> cone_responses(const std::array<const float*, LightRows::kPlanes>& light, int x) {
  auto responses = make_pack<2 * Cones>([](int) VQ_LAMBDA { return splat(kXybBias * kConeScale); });
  VQ_UNROLL
  for (int c = 0; c < 3; ++c) {
    const std::array<V, 2> both = {load(light[c] + x), load(light[3 + c] + x)};
    VQ_UNROLL
    for (int i = 0; i < 2 * Cones; ++i)
      responses.v[i] =
          fma(both[i / Cones], splat(kXybCones[3 * (i % Cones) + c] * kConeScale), responses.v[i]);
  }
  return responses;
}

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
    }
  }

  void advance(const Rows& rows) override { take(0, *rows.light); }

 private:
  using Windows = GaussianWindows<kSsimulacra2Radius>;
  struct Level {
    Size size;
    std::array<float, 18> weights;
    AlignedVector<float> counted;
    std::array<std::optional<Windows>, 3> channels;  // X, Y, B
    std::optional<LightRows> light;
    int centre = 0;
    int last_unlike = 0;  // the latest row in which the pictures differ
  };

  void restart() override {
    for (Level& scale : scales_) {
      scale.centre = 0;
      scale.last_unlike = INT_MIN;
      if (scale.light) scale.light->restart();
    }
  }

  void take(size_t s, const LightRows& light) {
    Level& scale = scales_[s];
    for (int& y = next_[s]; y < light.ready(); ++y) {
      if (scale.channels[2]) {
        to_xyb<true, true>(light, y, scale);
      } else if (scale.channels[0]) {
        to_xyb<true, false>(light, y, scale);
      } else {
        to_xyb<false, false>(light, y, scale);
      }
      for (; scale.centre < scale.size.height && scale.channels[1]->can_run(scale.centre, y + 1);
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

  // Writes the sum and the difference of the two pictures' XYB.
  template <bool WithX, bool WithB>
  void to_xyb(const LightRows& light, int y, Level& scale) const {
    constexpr std::array<bool, 3> kWanted = {WithX, true, WithB};
    std::array<const float*, LightRows::kPlanes> from{};
    for (int i = 0; i < LightRows::kPlanes; ++i) from[i] = light.plane(i).row(y);
    std::array<float*, 3> sums{};
    std::array<float*, 3> differences{};
    for (int c = 0; c < 3; ++c) {
      if (!kWanted[c]) continue;
      sums[c] = scale.channels[c]->sum().row(y);
      differences[c] = scale.channels[c]->difference().row(y);
    }
    constexpr std::array<float, 3> kSumOffsets = {2 * kXybOffsets[0], 2 * (kXybOffsets[1] - kXybBiasRoot),
                                                  2 * kXybOffsets[2]};
    const PowerCurve half_root = half_root_;
    const int width = scale.size.width;
    constexpr int kCones = WithB ? 3 : 2;
    auto responses = cone_responses<kCones>(from, 0);
    for (int x = 0; x < width; x += N) {
      const auto floored = max(responses, splat(half_root.lowest));
      responses = cone_responses<kCones>(from, x + N);
      const auto roots = power<kRootDegree>(half_root, floored);
      std::array<Triple, 2> xyb;
      VQ_UNROLL
      for (int side = 0; side < 2; ++side) {
        const V* lms = &roots.v[side * kCones];
        xyb[side][1] = lms[0] + lms[1];
        if constexpr (WithX) xyb[side][0] = (lms[0] - lms[1]) * splat(kXybGainX);
        if constexpr (WithB) xyb[side][2] = lms[2] + lms[2] - xyb[side][1];
      }
      VQ_UNROLL
      for (int c = 0; c < 3; ++c) {
        if (!kWanted[c]) continue;
        store(xyb[0][c] + xyb[1][c] + splat(kSumOffsets[c]), sums[c] + x);
        store(xyb[0][c] - xyb[1][c], differences[c] + x);
      }
    }
    for (int c = 0; c < 3; ++c) {
      if (!kWanted[c]) continue;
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
      // In two loops, each short enough for the processor to overlap its rounds.
      struct {
        alignas(kAlignment) std::array<float, Windows::kStretch> shift, error, spread, loss, base;
      } terms;
      for (int x = span.begin, i = 0; x < span.end; x += N, i += N) {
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
    for (int i = 0; i < 6; ++i) sums_[s][6 * c + i] += total(sums[i]);
  }

  Simd level_;
  PowerCurve half_root_{1.0 / 3, kRootDegree, kLowestOctave, 0.5 / std::cbrt(double{kConeScale})};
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
