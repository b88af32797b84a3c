#include "kernels/metrics/common.h"

namespace vq {

double share_of_samples(const Format& format, int plane) {
  double all = 0;
  for (int p = 0; p < format.planes(); ++p) all += format.plane_size(p).area();
  return format.plane_size(plane).area() / all;
}

Grid window_grid(const Format& format, int plane, int extent, int step, Partial partial) {
  const Size size = format.plane_size(plane);
  const auto count = [&](int side) {
    return partial == Partial::counted ? divide_up(side, step) : (side - extent) / step + 1;
  };
  const double scale_x = plane == 0 ? 1 : 1 << format.sub_x;
  const double scale_y = plane == 0 ? 1 : 1 << format.sub_y;
  return {{count(size.width), count(size.height)},
          scale_x * extent / 2,
          scale_y * extent / 2,
          scale_x * step,
          scale_y * step};
}

void lay_out_windows(FeatureTask& task, int extent, int step, Partial partial) {
  const int planes = planes_read(task.feature->input, task.format);
  for (int p = 0; p < planes; ++p) {
    const double share = planes == 1 ? 1 : share_of_samples(task.format, p);
    task.layers.push_back({window_grid(task.format, p, extent, step, partial), static_cast<float>(share)});
  }
}

int plane_field(const Measured& frame, int plane) {
  constexpr std::array<std::string_view, 3> kYuv = {"-y", "-u", "-v"};
  constexpr std::array<std::string_view, 3> kRgb = {"-r", "-g", "-b"};
  const FeatureTask& task = frame.task();
  const bool rgb = task.format.family == Family::rgb && task.feature->input == Input::planes;
  return field_index(frame.recipe.metric, rgb ? kRgb[plane] : kYuv[plane]);
}

void pool_similarity(const Measured& frame, Measurement& result) {
  result.scores.set(field_index(frame.recipe.metric), 1 - frame.mean(0));
}

}  // namespace vq
