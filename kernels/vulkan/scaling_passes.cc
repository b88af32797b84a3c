// The dispatches that scale pictures, to the very code values that the CPU's scalers give.
#include <bit>
#include <cmath>

#include "kernels/prepare/preparer.h"
#include "kernels/prepare/resampling.h"
#include "kernels/vulkan/program.h"
#include "shaders/resize.spv.h"

namespace vq::vulkan {
namespace {

// For each place of the result: its first sample, and then its taps.
struct Filter {
  int taps = 0;
  std::vector<uint32_t> table;
};

Filter area_filter(int from, int to) {
  AreaAxis axis;
  axis.reset(from, to);
  Filter filter = {axis.taps};
  for (int i = 0; i < to; ++i) {
    filter.table.push_back(axis.first[i]);
    for (int tap = 0; tap < axis.taps; ++tap)
      filter.table.push_back(std::bit_cast<uint32_t>(axis.weights[axis.place(i, tap)]));
  }
  return filter;
}

Filter zimg_filter(const Resampling& resampling, int plane, int axis) {
  const auto [taps, first, weights] = resampling.filter(plane, axis);
  Filter filter = {taps};
  for (size_t i = 0; i < weights.size(); ++i) {
    if (i % taps == 0) filter.table.push_back(first[i / taps]);
    filter.table.push_back(weights[i]);
  }
  return filter;
}

void scale_plane(Program& program, const Upload::Scaling& scaling, int plane, size_t tables_at) {
  const Size from = scaling.from.plane_size(plane);
  const Size to = scaling.to.plane_size(plane);
  const Resampling resampling = {scaling.from, scaling.to, scaling.scaler.value_or(Scaler{})};
  const int depth = scaling.scaler ? resampling.working_depth() : scaling.from.depth;
  const int first = scaling.scaler ? resampling.first_axis() : 1;
  const Size between = first == 0 ? Size{to.width, from.height} : Size{from.width, to.height};
  program.front = std::max(program.front, count(between));
  for (const int axis : {first, 1 - first}) {
    const bool begins = axis == first;
    const Filter filter = scaling.scaler ? zimg_filter(resampling, plane, axis)
                                         : area_filter(along(from, axis), along(to, axis));
    const Size in = begins ? from : between;
    const Size out = begins ? between : to;
    const shader::Pass pass = {
        .width = in.width,
        .height = in.height,
        .columns = out.width,
        .rows = out.height,
        .layer = plane,
        .source = begins ? shader::kNowhere : 0,
        .target = begins ? 0 : shader::kNowhere,
        .map = shader::kNowhere,
        .side = begins ? scaling.from_side : scaling.to_side,
        .first = axis,
        .second = static_cast<int>(tables_at + program.tables.size()),
        .factors = {std::ldexp(1.0F, depth - scaling.from.depth), std::ldexp(1.0F, depth) - 1,
                    std::ldexp(1.0F, scaling.to.depth - depth), static_cast<float>(scaling.to.peak())},
        .weights = {{static_cast<float>(filter.taps), scaling.scaler ? 0.0F : 1.0F}}};
    program.dispatches.push_back({resize_spirv, pass, tiles(out, {2 * kGroup.width, kGroup.height})});
    program.tables.insert(program.tables.end(), filter.table.begin(), filter.table.end());
  }
}

}  // namespace

bool scales_on_device(const Plan& plan) {
  const auto& [a, b] = std::tie(plan.reference, plan.distorted);
  if (a.size == plan.compared.size && b.size == plan.compared.size) return false;
  if (!same_code_values(a, b) || a.sub_x != b.sub_x || a.sub_y != b.sub_y) return false;
  if (plan.needs_signal || a.interlaced || b.window != Window{} || !plan.settings.ignored.empty())
    return false;
  if (plan.settings.by_area()) return !plan.needs_video;
  if (a.size != plan.compared.size) {
    return !plan.needs_video && Resampling{a, plan.compared}.is_known() &&
           Resampling{b, plan.compared}.is_known();
  }
  const auto as_compared = [&](const FeatureTask& task) {
    if (!is_video(task.feature->input)) return true;
    return a.family != Family::rgb &&
           (task.rendition == Rendition::compared || task.rendition == Rendition::own);
  };
  return Resampling{b, plan.compared}.is_known() && std::ranges::all_of(plan.tasks, as_compared);
}

void write_scaling(Program& program, const Upload& upload) {
  for (const Upload::Scaling& scaling : upload.scalings()) {
    for (int plane = 0; plane < scaling.planes; ++plane)
      scale_plane(program, scaling, plane, upload.bytes() / sizeof(uint32_t));
  }
}

}  // namespace vq::vulkan
