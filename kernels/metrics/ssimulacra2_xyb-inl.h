// From linear light to SSIMULACRA2's X, Y and B, less their offsets.
#if defined(VQ_METRICS_SSIMULACRA2_XYB_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_METRICS_SSIMULACRA2_XYB_INL_H
#undef VQ_METRICS_SSIMULACRA2_XYB_INL_H
#else
#define VQ_METRICS_SSIMULACRA2_XYB_INL_H
#endif

#include "kernels/simd/math-inl.h"
#include "kernels/spec/ssimulacra2.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

class XybConverter {
 public:
  using Pair = Pack<2>;
  static constexpr int kStep = Pair::kLanes;

  // Calls put(channel, x, values) for the first `Channels` of Y, X and B. Rows are read up to two steps past
  // `width`.
  template <int Channels, bool InGamut, class Put>
  HWY_INLINE void convert(const std::array<const float*, 3> rgb, int width, const Put& put) const {
    const PowerCurve curve = half_root_;
    const auto cone = [&](const std::array<float, 3> weights, int x) VQ_LAMBDA {
      Pair sum = fma(load_pack<2>(rgb[0] + x), splat(weights[0] * kScale), splat(kXybBias * kScale));
      sum = fma(load_pack<2>(rgb[1] + x), splat(weights[1] * kScale), sum);
      sum = fma(load_pack<2>(rgb[2] + x), splat(weights[2] * kScale), sum);
      return InGamut ? sum : max(sum, splat(curve.lowest));
    };
    const auto half_root = [&](const Pair& response)
                               VQ_LAMBDA { return power<kRootDegree>(curve, response); };
    // Each step's first response is made while the one before it goes through the root.
    constexpr std::array<float, 3> kFirst = InGamut ? kMeanCone : kLongCone;
    Pair next = cone(kFirst, 0);
    for (int x = 0; x < width; x += kStep) {
      const Pair response = next;
      next = cone(kFirst, x + kStep);
      const Pair root = half_root(response);
      Pair y;
      if constexpr (InGamut) {
        const Pair apart = (load_pack<2>(rgb[0] + x) - load_pack<2>(rgb[1] + x)) / response;
        const Pair squared = square(apart);
        y = root * fma(squared, splat(-2 * kEven * kApart * kApart), splat(2));
        if constexpr (Channels > 1) {
          constexpr float kGain = 2 * kXybGainX * kApart;
          put(1, x, root * apart * fma(squared, splat(kGain * kOdd * kApart * kApart), splat(kGain / 3)));
        }
      } else {
        const Pair other = half_root(cone(kMediumCone, x));
        y = root + other;
        if constexpr (Channels > 1) put(1, x, (root - other) * splat(kXybGainX));
      }
      put(0, x, y);
      if constexpr (Channels > 2) put(2, x, half_root(cone(kShortCone, x)) * splat(2) - y);
    }
  }

 private:
  static constexpr int kRootDegree = 5;
  // Responses are scaled into the 16 octaves that a PowerCurve covers. PQ's peak is 39.
  static constexpr float kScale = 0.25F;
  static constexpr int kLowestOctave = -11;
  static constexpr std::array<float, 3> kLongCone = {kXybCones[0], kXybCones[1], kXybCones[2]};
  static constexpr std::array<float, 3> kMediumCone = {kXybCones[3], kXybCones[4], kXybCones[5]};
  static constexpr std::array<float, 3> kShortCone = {kXybCones[6], kXybCones[7], kXybCones[8]};

  // The long and the medium cone are m (1 + t) and m (1 - t), where t m is a multiple of R - G. With no
  // negative light, |t| < 0.133, and one root serves both: half their sum is cbrt(m) (1 - kEven t^2), to 3e-6
  // of itself, and half their difference cbrt(m) t (1/3 + kOdd t^2), to 5e-6.
  static constexpr std::array<float, 3> kMeanCone = {(kXybCones[0] + kXybCones[3]) / 2,
                                                     (kXybCones[1] + kXybCones[4]) / 2, kXybCones[2]};
  static constexpr float kApart = (kXybCones[0] - kXybCones[3]) / 2 * kScale;
  static constexpr float kEven = 0.111711F;
  static constexpr float kOdd = 0.062169F;

  PowerCurve half_root_{1.0 / 3, kRootDegree, kLowestOctave, 0.5 / std::cbrt(double{kScale})};
};

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
