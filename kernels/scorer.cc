#include "kernels/scorer.h"

#include <algorithm>
#include <cmath>

namespace vq {
namespace {

void demand_finite(const Sums& sums, Metric metric) {
  for (const LayerSums& layer : sums) {
    if (!std::ranges::all_of(layer, [](double sum) { return std::isfinite(sum); }))
      throw Error(std::string(info(metric).name) + " has no finite value for these pictures");
  }
}

// `recipe` is null for a metric that does not run.
void lay_out_map(const Plan& plan, const Recipe* recipe, MapLayers& map) {
  map.picture = plan.compared.size;
  map.layers.resize(recipe != nullptr ? recipe->map_layers.size() : 0);
  for (size_t i = 0; recipe != nullptr && i < map.layers.size(); ++i) {
    const auto& [source, index] = recipe->map_layers[i];
    const Layer& layer = plan.tasks[source.task].layers[index];
    map.layers[i].reset(layer.grid, layer.weight);
  }
}

}  // namespace

void Scorer::set_up(const PicturePair& pair, const Settings& settings) {
  reset();
  plan_.reset();
  Plan plan(pair.reference.format, pair.distorted.format, settings);
  results_.clear();
  for (const FeatureTask& task : plan.tasks)
    results_.push_back({Sums(std::max<size_t>(task.layers.size(), 1)), std::vector<float>(task.cells)});
  plan_ = std::move(plan);
}

Measurement Scorer::score(const PicturePair& pair, const Settings& settings, std::optional<MapRequest> map,
                          const Neighbours& neighbours, const Help& help) {
  const FlushSubnormals flush;
  if (!plan_ || !plan_->serves(pair, settings)) set_up(pair, settings);
  const Plan& plan = *plan_;

  if (map) {
    lay_out_map(plan, plan.recipe(map->metric), *map->into);
    if (map->into->layers.empty()) map.reset();
  }
  if (!plan.tasks.empty()) measure(pair, neighbours, plan, map, help, results_);

  Measurement result;
  result.too_small = plan.too_small;
  result.size = plan.compared.size;
  result.smallest = plan.smallest;
  result.refusal = plan.refusal;
  for (const Recipe& recipe : plan.recipes) {
    for (const Recipe::Source& source : recipe.sources)
      demand_finite(results_[source.task].sums, recipe.metric);
    MapLayers* own_map = map && map->metric == recipe.metric ? map->into : nullptr;
    info(recipe.metric)
        .pool({recipe, plan.tasks, results_, neighbours.present, settings.names_features, own_map}, result);
  }
  if (map) flatten(*map->into, settings.simd);
  return result;
}

}  // namespace vq
