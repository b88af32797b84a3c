// SSIM on luma blocks that do not overlap. Its one sum is that of 1 - SSIM.
#include "kernels/spec/ssim_block.h"
#include "kernels/features/kernel.h"
#include "kernels/metrics/common.h"

namespace vq {
namespace {

void lay_out_ssim_block(FeatureTask& task) {
  lay_out_windows(task, kSsimBlock, kSsimBlock, Partial::counted);
}

}  // namespace

MetricInfo describe_ssim_block() {
  return {.name = "ssim-block",
          .label = "SSIM block",
          .description = "SSIM on separate 11x11 blocks",
          .perceptual_rank = 1,
          .scale = Scale::similarity,
          .stops = kSsimStops,
          .feature = {.input = Input::luma, .lay_out = lay_out_ssim_block, .make_kernel = make_ssim_block},
          .pool = pool_similarity};
}

}  // namespace vq
