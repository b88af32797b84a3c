// MS-SSIM. Each scale's sums are those of 1 - luminance, 1 - contrast and 1 - structure.
#include <cmath>

#include "kernels/features/kernel.h"
#include "kernels/metrics/common.h"
#include "kernels/spec/ms_ssim.h"

namespace vq {
namespace {

void lay_out_ms_ssim(FeatureTask& task) {
  Size size = task.format.size;
  for (int s = 0; s < kMsSsimScales; ++s, size = halved(size)) {
    const double step = 1 << s;
    const double origin = 0.5 + kSsimRadius * step;
    const Size inner = {size.width - 2 * kSsimRadius, size.height - 2 * kSsimRadius};
    task.layers.push_back({{inner, origin, origin, step, step}, kMsSsimExponents[s]});
  }
}

void pool_ms_ssim(const Measured& frame, Measurement& result) {
  double score = 1;
  for (int s = 0; s < kMsSsimScales; ++s) {
    for (int term = s == kMsSsimScales - 1 ? 0 : 1; term < 3; ++term) {
      // A negative mean (an inverted picture) has no real power: such pictures score 0.
      const double mean = std::clamp(1 - frame.mean(s, term), 0.0, 2.0);
      score *= std::pow(mean, kMsSsimExponents[s]);
    }
  }
  result.scores.set(field_index(Metric::ms_ssim), std::min(score, 1.0));
}

}  // namespace

MetricInfo describe_ms_ssim() {
  return {.name = "ms-ssim",
          .label = "MS-SSIM",
          .description = "Multi-scale SSIM",
          .log_names = {{"", "float_ms_ssim"}},
          .least_side = 176,
          .perceptual_rank = 5,
          .scale = Scale::similarity,
          .stops = kSsimStops,
          .feature = {.input = Input::luma, .lay_out = lay_out_ms_ssim, .make_kernel = make_ms_ssim},
          .pool = pool_ms_ssim};
}

}  // namespace vq
