// SSIM as FFmpeg and x264 print it. Each plane's one sum is that of 1 - SSIM.
#include "kernels/spec/ssim_fast.h"
#include "kernels/features/kernel.h"
#include "kernels/metrics/common.h"

namespace vq {
namespace {

void lay_out_ssim_fast(FeatureTask& task) {
  lay_out_windows(task, 2 * kSsimFastCell, kSsimFastCell, Partial::left_out);
}

void pool_ssim_fast(const Measured& frame, Measurement& result) {
  const Format& format = frame.task().format;
  double all = 0;
  for (int p = 0; p < format.planes(); ++p) {
    const double error = frame.mean(p);
    result.scores.set(plane_field(frame, p), 1 - error);
    all += error * share_of_samples(format, p);
  }
  result.scores.set(field_index(Metric::ssim_fast), 1 - all);
}

}  // namespace

MetricInfo describe_ssim_fast() {
  return {.name = "ssim-fast",
          .label = "SSIM fast",
          .description = "SSIM as FFmpeg and x264 print it",
          .suffixes = {"-y", "-u", "-v", "-r", "-g", "-b"},
          .least_side = 8,
          .perceptual_rank = 2,
          .scale = Scale::similarity,
          .stops = kSsimStops,
          .feature = {.input = Input::planes, .lay_out = lay_out_ssim_fast, .make_kernel = make_ssim_fast},
          .pool = pool_ssim_fast};
}

}  // namespace vq
