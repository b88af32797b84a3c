// PSNR-HVS. Each plane's one sum is its weighted squared error, in code values.
#include "kernels/spec/psnr_hvs.h"
#include "kernels/features/kernel.h"
#include "kernels/metrics/common.h"

namespace vq {
namespace {

double hvs_share(int planes, int plane) { return planes == 1 ? 1 : kHvsPlaneShares[plane]; }

void lay_out_psnr_hvs(FeatureTask& task) {
  const int planes = planes_read(task.feature->input, task.format);
  for (int p = 0; p < planes; ++p) {
    task.layers.push_back({window_grid(task.format, p, 8, kHvsStep, Partial::left_out),
                           static_cast<float>(hvs_share(planes, p))});
  }
}

void pool_psnr_hvs(const Measured& frame, Measurement& result) {
  const Format& format = frame.task().format;
  const std::vector<Layer>& layers = frame.task().layers;
  const double cap = 6 * format.depth + 32;
  const int planes = static_cast<int>(layers.size());
  double all = 0;
  for (int p = 0; p < planes; ++p) {
    const double error = frame.result().sums[p][0] / (64 * layers[p].grid.size.area()) / squared_peak(format);
    result.scores.set(plane_field(frame, p), decibels(error, cap));
    all += error * hvs_share(planes, p);
  }
  result.scores.set(field_index(Metric::psnr_hvs), decibels(all, cap));
}

}  // namespace

MetricInfo describe_psnr_hvs() {
  return {.name = "psnr-hvs",
          .label = "PSNR-HVS",
          .description = "PSNR with contrast sensitivity and masking",
          .suffixes = {"-y", "-u", "-v"},
          .log_names = {{"-y", "psnr_hvs_y"}, {"-u", "psnr_hvs_cb"}, {"-v", "psnr_hvs_cr"}, {"", "psnr_hvs"}},
          .least_side = 8,
          .perceptual_rank = 4,
          .scale = Scale::decibels,
          .stops = kPsnrStops,
          .feature = {.input = Input::yuv_planes, .lay_out = lay_out_psnr_hvs, .make_kernel = make_psnr_hvs},
          .pool = pool_psnr_hvs};
}

}  // namespace vq
