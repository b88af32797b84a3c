#include "kernels/vulkan/program.h"

#include <algorithm>
#include <cmath>

#include "kernels/vulkan/pass_writer.h"
#include "shaders/finish.spv.h"

namespace vq::vulkan {

Passes passes_of(const FeatureInfo& feature) {
#define VQ_PASSES(name) write_##name,
  constexpr std::array<Passes, kFeatureCount> kPasses = {VQ_REGISTRY(VQ_PASSES, VQ_SKIP, VQ_PASSES)};
  const auto index = std::ranges::find(feature_table(), &feature) - feature_table().begin();
  if (index == kFeatureCount) throw std::logic_error("the feature is not in the registry");
  return kPasses[index];
}

Program::Program(const Plan& plan, std::optional<Metric> mapped, const Upload& upload, Bindings bindings,
                 PassFinder find_passes) {
  write_scaling(*this, upload);
  for (size_t task = 0; task < plan.tasks.size(); ++task) {
    PassWriter writer(*this, upload, plan.tasks[task], task, mapped ? plan.recipe(*mapped) : nullptr,
                      bindings);
    find_passes (*plan.tasks[task].feature)(writer);
    cells += plan.tasks[task].cells;
  }
  const size_t first_cell = partials + 2 * totals.size();
  for (Dispatch& dispatch : dispatches) {
    if (dispatch.writes_cells) dispatch.pass.target += static_cast<int>(first_cell);
    if (dispatch.pass.map != shader::kNowhere) dispatch.pass.map += static_cast<int>(first_cell + cells);
  }
  dispatches.push_back({finish_spirv,
                        {.source = static_cast<int>(Upload::recipes_offset() / sizeof(float)),
                         .target = static_cast<int>(partials)},
                        {static_cast<int>(totals.size()), 1}});
}

void Program::read(const float* finished, Results& results, MapLayers* map) const {
  for (const Total& total : totals) {
    LayerSums& layer = results[total.task].sums[total.layer];
    const int power = total.recipe[3];
    layer[total.index] =
        (double{finished[0]} + finished[1]) * (power > shader::kMaximum ? std::pow(layer[0], power) : 1);
    finished += 2;
  }
  for (FeatureSums& feature : results) {
    std::copy_n(finished, feature.cells.size(), feature.cells.begin());
    finished += feature.cells.size();
  }
  if (map == nullptr) return;
  for (const size_t index : map_layers) {
    Map& layer = map->layers[index];
    const Size size = layer.grid().size;
    for (int y = 0; y < size.height; ++y, finished += size.width)
      std::copy_n(finished, size.width, layer.row(y));
  }
}

}  // namespace vq::vulkan
