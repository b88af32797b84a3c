// The dispatches that scale pictures, to the very code values that the CPU's scalers give.
#include <bit>

#include "kernels/prepare/preparer.h"
#include "kernels/vulkan/program.h"
#include "shaders/resize.spv.h"

namespace vq::vulkan {
namespace {

constexpr int kMostReduction = 8;  // beyond it, the picture that finds zimg's filter grows large

int along(Size size, int axis) { return axis == 0 ? size.width : size.height; }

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
      filter.table.push_back(std::bit_cast<uint32_t>(axis.weights[tap * axis.pitch() + i]));
  }
  return filter;
}

// zimg does not give out its taps, but its answer to impulses does. Line n of the probe has one at every
// sample that is n modulo the period, and the period is longer than any filter.
Filter zimg_filter(const Upload::Scaling& scaling, int plane, int axis) {
  constexpr int kGround = 1 << 15;
  constexpr int kImpulse = 1 << 14;
  const int from = along(scaling.from.plane_size(plane), axis);
  const int to = along(scaling.to.plane_size(plane), axis);
  const int period = std::min(from, 6 * divide_up(from, to) + 6);
  std::array formats = {scaling.from, scaling.to};
  for (Format& format : formats) {
    format.depth = 16;
    format.colour = {};
    (axis == 0 ? format.size.height : format.size.width) = 2 * period;
    (axis == 0 ? format.site_y : format.site_x) = 0;
  }
  const auto sample = [&](Image& image, int place, int line) -> uint16_t& {
    return reinterpret_cast<uint16_t*>(image.row(plane, axis == 0 ? line : place))[axis == 0 ? place : line];
  };
  Image probe;
  probe.reset(formats[0]);
  for (int line = 0; line < period; ++line) {
    for (int place = 0; place < from; ++place)
      sample(probe, place, line) = kGround + (place % period == line ? kImpulse : 0);
  }
  Converter converter;
  Image& answer =
      converter.convert(probe.picture(), formats[1], scaling.scaler.value_or(Scaler::bicubic), best_level());
  const auto tap = [&](int place, int source) { return sample(answer, place, source % period) - kGround; };

  Filter filter;
  std::vector<std::pair<int, int>> reaches;
  for (int place = 0; place < to; ++place) {
    int begin = std::clamp(static_cast<int>((place + 0.5) * from / to) - period / 2, 0, from - period);
    int end = begin + period;
    while (begin + 1 < end && tap(place, begin) == 0) ++begin;
    while (begin + 1 < end && tap(place, end - 1) == 0) --end;
    filter.taps = std::max(filter.taps, end - begin);
    reaches.emplace_back(begin, end);
  }
  for (int place = 0; place < to; ++place) {
    const auto [begin, end] = reaches[place];
    filter.table.push_back(begin);
    for (int i = begin; i < begin + filter.taps; ++i) filter.table.push_back(i < end ? tap(place, i) : 0);
  }
  return filter;
}

// zimg rounds after each axis, so its order and its depth on the way show in the result.
int first_axis(Size from, Size to) {
  const double x = static_cast<double>(to.width) / from.width;
  const double y = static_cast<double>(to.height) / from.height;
  return 2 * std::max(x, 1.0) + x * std::max(y, 1.0) < std::max(y, 1.0) + 2 * y * std::max(x, 1.0) ? 0 : 1;
}

int working_depth(const Upload::Scaling& scaling) {
  const auto& [from, to] = std::tie(scaling.from, scaling.to);
  if (!scaling.scaler) return from.depth;
  if (to.depth == 8) return 16;
  return from.depth == 8 || from.size.area() < to.size.area() ? to.depth : from.depth;
}

void scale_plane(Program& program, const Upload::Scaling& scaling, int plane, size_t tables_at) {
  const Size from = scaling.from.plane_size(plane);
  const Size to = scaling.to.plane_size(plane);
  const int depth = working_depth(scaling);
  const int first = scaling.scaler ? first_axis(scaling.from.size, scaling.to.size) : 1;
  const Size between = first == 0 ? Size{to.width, from.height} : Size{from.width, to.height};
  program.front = std::max(program.front, count(between));
  for (const int axis : {first, 1 - first}) {
    const bool begins = axis == first;
    const Filter filter =
        scaling.scaler ? zimg_filter(scaling, plane, axis) : area_filter(along(from, axis), along(to, axis));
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
  if (!plan.settings.analysis_size.empty()) return plan.features.tasks.empty();
  const auto as_compared = [&](const FeatureTask& task) {
    return a.family != Family::rgb &&
           (task.rendition == Rendition::compared || task.rendition == Rendition::own);
  };
  // Where an axis keeps its length, the probe would move chroma with another filter.
  const bool probes = (a.size.width != b.size.width || a.site_x == b.site_x) &&
                      (a.size.height != b.size.height || a.site_y == b.site_y);
  return probes && std::ranges::all_of(plan.features.tasks, as_compared) &&
         b.size.width <= kMostReduction * a.size.width && b.size.height <= kMostReduction * a.size.height;
}

void write_scaling(Program& program, const Upload& upload) {
  for (const Upload::Scaling& scaling : upload.scalings()) {
    for (int plane = 0; plane < scaling.planes; ++plane)
      scale_plane(program, scaling, plane, upload.bytes() / sizeof(uint32_t));
  }
}

}  // namespace vq::vulkan
