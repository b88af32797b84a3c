#include "kernels/scorer.h"

#include <algorithm>
#include <cmath>

namespace vq {

Measurement Scorer::score(const PicturePair& pair, const Settings& settings, std::optional<MapRequest> map) {
  const FlushSubnormals flush;
  if (!plan_ || !plan_->serves(pair, settings)) {
    plan_.reset();
    reset();
    plan_.emplace(pair.reference.format, pair.distorted.format, settings);
    sums_.resize(plan_->tasks.size());
  }
  const Plan& plan = *plan_;

  if (map) {
    const auto task = std::ranges::find(plan.tasks, map->metric, &Plan::Task::metric);
    std::vector<Map>& layers = map->into->layers;
    layers.resize(task == plan.tasks.end() ? 0 : task->layers.size());
    for (size_t i = 0; i < layers.size(); ++i) layers[i].reset(task->layers[i].grid, task->layers[i].weight);
    map->into->picture = plan.compared.size;
    if (layers.empty()) map.reset();
  }
  if (!plan.tasks.empty()) measure(pair, plan, map, sums_);
  if (map) flatten(*map->into, settings.simd);

  Measurement result;
  result.too_small = plan.too_small;
  result.size = plan.compared.size;
  for (size_t i = 0; i < plan.tasks.size(); ++i) {
    const Plan::Task& task = plan.tasks[i];
    for (const LayerSums& layer : sums_[i]) {
      if (!std::ranges::all_of(layer, [](double sum) { return std::isfinite(sum); })) {
        throw Error(std::string(info(task.metric).name) + " has no finite value for these pictures");
      }
    }
    pool(task.metric, plan.compared, task.layers, sums_[i], result);
  }
  return result;
}

}  // namespace vq
