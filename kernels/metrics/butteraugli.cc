// Butteraugli. Its sums are the greatest distance, and then those of the 3rd, 6th and 12th powers.
#include <cmath>

#include "kernels/features/kernel.h"
#include "kernels/scores/pooling.h"

namespace vq {
namespace {

void lay_out_butteraugli(FeatureTask& task) { task.layers.push_back({{task.format.size}}); }

void pool_butteraugli(const Measured& frame, Measurement& result) {
  // libjxl's "3-norm" is the mean of the 3-, 6- and 12-norms.
  double norms = 0;
  for (int i = 0; i < 3; ++i) norms += std::pow(frame.mean(0, 1 + i), 1.0 / (3 << i));
  result.scores.set(field_index(Metric::butteraugli), frame.result().sums[0][0]);
  result.scores.set(field_index(Metric::butteraugli, "-3norm"), norms / 3);
}

}  // namespace

MetricInfo describe_butteraugli() {
  return {.name = "butteraugli",
          .label = "Butteraugli",
          .description = "Butteraugli distance",
          .suffixes = {"-3norm"},
          .higher_is_better = false,
          .least_side = 8,
          .perceptual_rank = 6,
          .scale = Scale::distance,
          .stops = {0.5, 1.5, 3, 6, 12},
          .feature = {.input = Input::light,
                      .lay_out = lay_out_butteraugli,
                      .make_kernel = make_butteraugli,
                      .by_bands = true},
          .pool = pool_butteraugli};
}

}  // namespace vq
