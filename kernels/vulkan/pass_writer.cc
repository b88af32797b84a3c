#include "kernels/vulkan/pass_writer.h"

#include <bit>

namespace vq::vulkan {

int PassWriter::bind_frames(Dispatch& dispatch, size_t first, size_t bytes) const {
  dispatch.window = first + bytes <= bindings_.most ? 0 : first / kWindowAlignment * kWindowAlignment;
  return static_cast<int>(first - dispatch.window);
}

int PassWriter::add_table(Dispatch& dispatch, std::span<const float> values) {
  const size_t first = upload_.bytes() + sizeof(uint32_t) * program_.tables.size();
  for (const float value : values) program_.tables.push_back(std::bit_cast<uint32_t>(value));
  return bind_frames(dispatch, first, values.size_bytes()) / static_cast<int>(sizeof(uint32_t));
}

Dispatch PassWriter::over(Code code, Size plane, Size grid, int layer) const {
  const shader::Pass pass = {.width = plane.width,
                             .height = plane.height,
                             .columns = grid.width,
                             .rows = grid.height,
                             .layer = layer,
                             .source = shader::kNowhere,
                             .target = shader::kNowhere,
                             .partials = shader::kNowhere,
                             .map = shader::kNowhere,
                             .side = is_video(task_.feature->input) ? side_of(task_.rendition) : 0,
                             .factors = {static_cast<float>(task_.format.peak()), task_.nits_of_one}};
  return {code, pass, tiles(grid, kGroup)};
}

std::vector<Dispatch> PassWriter::by_plane(Code code, Size tile) const {
  std::vector<Dispatch> planes(task_.layers.size());
  for (int p = 0; p < std::ssize(planes); ++p) {
    planes[p] = over(code, task_.format.plane_size(p), grid(p), p);
    planes[p].groups = tiles(grid(p), tile);
  }
  return planes;
}

std::vector<Dispatch> PassWriter::pyramid(Code code, size_t floats, Size tile) {
  std::vector<Dispatch> scales(task_.layers.size());
  size_t used = 0;
  Size plane = task_.format.size;
  for (int s = 0; s < std::ssize(scales); ++s, plane = tiles(plane, {2, 2})) {
    scales[s] = over(code, plane, grid(s), s);
    scales[s].groups = tiles(plane, tile);
    if (s == 0) continue;
    scales[s].pass.source = scales[s - 1].pass.target = static_cast<int>(used);
    used += floats * count(plane);
  }
  need_front(used);
  return scales;
}

int PassWriter::map_if_wanted(Dispatch& dispatch, int layer) {
  for (size_t i = 0; mapped_ != nullptr && i < mapped_->map_layers.size(); ++i) {
    const Recipe::MapLayer& wanted = mapped_->map_layers[i];
    if (wanted.source.task != index_ || wanted.layer != layer) continue;
    dispatch.pass.map = static_cast<int>(program_.map_size);
    program_.map_size += count({dispatch.pass.columns, dispatch.pass.rows});
    program_.map_layers.push_back(i);
    return wanted.source.variant;
  }
  return 0;
}

int PassWriter::add_partials(Dispatch& dispatch, int sets) {
  dispatch.pass.partials = static_cast<int>(program_.partials);
  program_.partials += size_t{4} * sets * count(dispatch.groups);
  return dispatch.pass.partials;
}

void PassWriter::add_total(const shader::ivec4& recipe, int layer, int sum) {
  program_.totals.push_back({recipe, index_, static_cast<size_t>(layer), sum});
}

void PassWriter::add_with_sums(Dispatch dispatch, int layer, int sums, int first_sum) {
  const int sets = divide_up(sums, 3);
  const int first = add_partials(dispatch, sets);
  const auto groups = static_cast<int>(count(dispatch.groups));
  for (int i = 0; i < sums; ++i)
    add_total({first + i / 3 * 4 + i % 3, groups, 4 * sets, shader::kPlainSum}, layer, first_sum + i);
  add(dispatch);
}

void PassWriter::add_with_map(Dispatch dispatch, int sums) {
  map_if_wanted(dispatch, dispatch.pass.layer);
  add_with_sums(dispatch, dispatch.pass.layer, sums);
}

void PassWriter::add_with_cells(Dispatch dispatch, size_t first) {
  dispatch.pass.target = static_cast<int>(program_.cells + first);
  dispatch.writes_cells = true;
  add(dispatch);
}

}  // namespace vq::vulkan
