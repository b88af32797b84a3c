#include "kernels/scorer.h"

#include <algorithm>
#include <cmath>

#include "kernels/feature_scores.h"

namespace vq {
namespace {

void demand_finite(const Sums& sums, Metric metric) {
  for (const LayerSums& layer : sums) {
    if (!std::ranges::all_of(layer, [](double sum) { return std::isfinite(sum); }))
      throw Error(std::string(info(metric).name) + " has no finite value for these pictures");
  }
}

}  // namespace

Measurement Scorer::score(const PicturePair& pair, const Settings& settings, std::optional<MapRequest> map,
                          const Neighbours& neighbours) {
  const FlushSubnormals flush;
  if (!plan_ || !plan_->serves(pair, settings)) {
    plan_.reset();
    reset();
    plan_.emplace(pair.reference.format, pair.distorted.format, settings);
    results_ = {std::vector<Sums>(plan_->tasks.size())};
    for (const FeatureTask& task : plan_->features.tasks)
      results_.features.push_back({{}, std::vector<float>(task.cells)});
  }
  const Plan& plan = *plan_;

  if (map) {
    const std::vector<Layer>& wanted = plan.map_layers(map->metric);
    std::vector<Map>& layers = map->into->layers;
    layers.resize(wanted.size());
    for (size_t i = 0; i < layers.size(); ++i) layers[i].reset(wanted[i].grid, wanted[i].weight);
    map->into->picture = plan.compared.size;
    if (layers.empty()) map.reset();
  }
  if (!plan.tasks.empty() || !plan.features.tasks.empty()) measure(pair, neighbours, plan, map, results_);

  Measurement result;
  result.too_small = plan.too_small;
  result.size = plan.compared.size;
  result.smallest = plan.too_small == MetricSet{Metric::cambi} ? plan.distorted.size : result.size;
  for (size_t i = 0; i < plan.tasks.size(); ++i) {
    const Plan::Task& task = plan.tasks[i];
    demand_finite(results_.sums[i], task.metric);
    pool(task.metric, plan.compared, task.layers, results_.sums[i], result);
  }
  for (const Recipe& recipe : plan.features.recipes) {
    for (const Recipe::Source& source : recipe.sources)
      demand_finite(results_.features[source.task].sums, recipe.metric);
    follow_recipe(recipe, plan, results_.features, neighbours.present,
                  map && map->metric == recipe.metric ? map->into : nullptr, result);
  }
  if (map) flatten(*map->into, settings.simd);
  return result;
}

}  // namespace vq
