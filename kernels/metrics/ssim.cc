// SSIM on luma, with Gaussian windows. Its one sum is that of 1 - SSIM.
#include "kernels/spec/ssim.h"
#include "kernels/features/kernel.h"
#include "kernels/metrics/common.h"

namespace vq {
namespace {

void lay_out_ssim(FeatureTask& task) { lay_out_windows(task, 2 * kSsimRadius + 1, 1, Partial::left_out); }

}  // namespace

MetricInfo describe_ssim() {
  return {.name = "ssim",
          .label = "SSIM",
          .description = "Structural similarity, Gaussian windows",
          .log_names = {{"", "float_ssim"}},
          .least_side = 11,
          .perceptual_rank = 3,
          .scale = Scale::similarity,
          .stops = kSsimStops,
          .feature = {.input = Input::luma, .lay_out = lay_out_ssim, .make_kernel = make_ssim},
          .pool = pool_similarity};
}

}  // namespace vq
