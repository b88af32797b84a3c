#include "kernels/metrics/ssimulacra2.h"

#include <cmath>

#include "kernels/features/kernel.h"
#include "kernels/metrics/common.h"

namespace vq {
namespace {

// The weights stand in sequence, so a picture with fewer scales finds them shifted.
std::array<float, 18> scale_weights(int scales, int scale) {
  constexpr float kNegligible = 0.01F;
  std::array<float, 18> weights{};
  for (int i = 0; i < 18; ++i) {
    const float weight = kSsimulacra2Weights[(i / 6 * scales + scale) * 6 + i % 6];
    weights[i] = scales == kSsimulacra2Scales && weight < kNegligible ? 0 : weight;
  }
  return weights;
}

int ssimulacra2_scales(Size size) {
  int scales = 1;
  for (; scales < kSsimulacra2Scales && std::min(size.width, size.height) >= 8; ++scales) size = halved(size);
  return scales;
}

void lay_out_ssimulacra2(FeatureTask& task) {
  Size size = task.format.size;
  for (size_t s = 0, scales = ssimulacra2_weights(size).size(); s < scales; ++s, size = halved(size)) {
    const double step = 1 << s;
    task.layers.push_back({{size, step / 2, step / 2, step, step}});
  }
}

void pool_ssimulacra2(const Measured& frame, Measurement& result) {
  const std::vector<Layer>& layers = frame.task().layers;
  const Sums& sums = frame.result().sums;
  const int scales = ssimulacra2_scales(frame.task().format.size);
  double error = 0;
  for (size_t s = 0; s < layers.size(); ++s) {
    const auto weights = scale_weights(scales, static_cast<int>(s));
    for (int i = 0; i < 18; ++i) {
      const double mean = std::max(sums[s][i], 0.0) / layers[s].grid.size.area();
      error += weights[i] * (i % 6 < 3 ? mean : std::sqrt(std::sqrt(mean)));
    }
  }
  result.scores.set(field_index(Metric::ssimulacra2), score_at(Scale::ssimulacra2, error));
}

}  // namespace

std::vector<std::array<float, 18>> ssimulacra2_weights(Size size) {
  const int scales = ssimulacra2_scales(size);
  std::vector<std::array<float, 18>> weights(scales);
  for (int s = 0; s < scales; ++s) weights[s] = scale_weights(scales, s);
  if (weights.back() == std::array<float, 18>{}) weights.pop_back();
  return weights;
}

MetricInfo describe_ssimulacra2() {
  return {.name = "ssimulacra2",
          .label = "SSIMULACRA2",
          .description = "SSIMULACRA 2.1",
          .least_side = 8,
          .perceptual_rank = 7,
          .scale = Scale::ssimulacra2,
          .stops = {90, 70, 50, 30, 0},
          .feature = {.input = Input::light,
                      .lay_out = lay_out_ssimulacra2,
                      .make_kernel = make_ssimulacra2,
                      .by_bands = true},
          .pool = pool_ssimulacra2};
}

}  // namespace vq
