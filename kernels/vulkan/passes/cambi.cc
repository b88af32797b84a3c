// CAMBI's passes. Two planes in `front` take turns.
#include "kernels/metrics/cambi.h"

#include <algorithm>
#include <utility>

#include "kernels/vulkan/pass_writer.h"
#include "shaders/cambi.h"
#include "shaders/cambi_count.spv.h"
#include "shaders/cambi_levels.spv.h"
#include "shaders/cambi_mode.spv.h"
#include "shaders/cambi_select.spv.h"
#include "shaders/cambi_sum.spv.h"

namespace vq::vulkan {

void write_cambi(PassWriter& writer) {
  const FeatureTask& task = writer.task();
  constexpr int kWalkers = kGroup.width * kGroup.height;
  const CambiGeometry geometry(task);
  Size plane = task.format.size;
  std::array places = {0, static_cast<int>(count(plane))};
  writer.need_front(count(plane) + count(writer.grid(0)));
  Dispatch levels = writer.over(cambi_levels_spirv, plane, plane, geometry.dithered ? 1 : 0);
  ++levels.pass.side;
  levels.pass.target = places[0];
  std::tie(levels.pass.first, levels.pass.second) = std::tie(task.format.depth, geometry.least_flat);
  writer.add(levels);

  for (int s = 0; s < kCambiScales; ++s, std::swap(places[0], places[1])) {
    const Size grid = writer.grid(s);
    Dispatch mode = writer.over(cambi_mode_spirv, std::exchange(plane, grid), grid);
    std::tie(mode.pass.source, mode.pass.target) = std::tie(places[0], places[1]);
    mode.pass.first = s > 0 || geometry.halved ? 2 : 1;
    writer.add(mode);

    Dispatch walk = writer.over(cambi_count_spirv, grid, grid);
    walk.groups = tiles(grid, {kWalkers, shader::kCambiWalk});
    std::tie(walk.pass.source, walk.pass.target) = std::tie(places[1], places[0]);
    walk.pass.first = geometry.radius;
    std::ranges::copy(geometry.lowest, walk.pass.weights[0].begin());
    std::ranges::copy(geometry.highest, walk.pass.weights[1].begin());
    const size_t counts = count({grid.width, walk.groups.height}) * shader::kCambiCountWords;
    writer.need_back(shader::kCambiBins + 1 + counts);
    writer.add(walk);

    Dispatch select = writer.over(cambi_select_spirv, grid, {1, 1});
    Dispatch sum = writer.over(cambi_sum_spirv, grid, grid);
    select.pass.first = sum.pass.first = cambi_top_count(task, s);
    sum.pass.source = places[0];
    writer.add(select);
    writer.map_if_wanted(sum, s);
    writer.add_with_sums(sum, s, 1);
  }
}

}  // namespace vq::vulkan
