// PSNR. Each plane's one sum is its squared error, in code values.
#include "kernels/spec/psnr.h"
#include "kernels/features/kernel.h"
#include "kernels/metrics/common.h"

namespace vq {
namespace {

double psnr_of(double relative_squared_error, int depth) {
  return decibels(relative_squared_error, 6 * depth + 12);
}

void lay_out_psnr(FeatureTask& task) { lay_out_windows(task, kPsnrCell, kPsnrCell, Partial::counted); }

// The terms are squared errors, relative to the squared peak: of all planes, and of the first.
void pool_psnr(const Measured& frame, Measurement& result) {
  const Format& format = frame.task().format;
  const MetricInfo& psnr = info(Metric::psnr);
  double all = 0;
  for (int p = 0; p < format.planes(); ++p) {
    const double error = frame.result().sums[p][0] / format.plane_size(p).area() / squared_peak(format);
    result.scores.set(plane_field(frame, p), psnr_of(error, format.depth));
    all += error * share_of_samples(format, p);
    if (p == 0) result.terms.set(psnr.first_term + 1, error);
  }
  result.scores.set(psnr.first_field, psnr_of(all, format.depth));
  result.terms.set(psnr.first_term, all);
  result.terms.set(psnr.first_term + 2, format.depth);
}

}  // namespace

MetricInfo describe_psnr() {
  return {.name = "psnr",
          .label = "PSNR",
          .description = "Peak signal-to-noise ratio",
          .suffixes = {"-y", "-u", "-v", "-r", "-g", "-b"},
          .log_names = {{"-y", "psnr_y"}, {"-u", "psnr_cb"}, {"-v", "psnr_cr"}},
          .perceptual_rank = 0,
          .scale = Scale::decibels,
          .stops = kPsnrStops,
          .feature = {.input = Input::planes, .lay_out = lay_out_psnr, .make_kernel = make_psnr},
          .pool = pool_psnr,
          .clip = {.terms = {{"", "squared-error"}, {"-y", "squared-error-y"}},
                   .depth = "depth",
                   .score = psnr_of,
                   .ends_summary = true}};
}

}  // namespace vq
