#include "kernels/feature_scores.h"

#include <algorithm>
#include <numeric>

#include "kernels/scores/speed.h"
#include "kernels/scores/xpsnr.h"

namespace vq {
namespace {

using Values = std::array<double, VmafModel::kMostInputs>;

FeatureValues values_of(const FeatureTask& task, int variant, const FeatureSums& measured, Reach present,
                        const FeatureOptions& options) {
  switch (task.feature) {
    case Feature::vif: return pool_vif(measured.sums, variant);
    case Feature::adm: return pool_adm(measured.sums, variant, task.grids, options);
    case Feature::motion: return pool_motion(measured.sums[0], task.format.size, present, options);
    case Feature::cambi: return pool_cambi(measured.sums, task.cambi.value(), options);
    case Feature::speed:
      return pool_speed(measured.cells, SpeedGeometry(task.format, options).reduced, options);
    case Feature::xpsnr: break;
  }
  return {};
}

void name_values(const VmafModel::Input& input, const FeatureValues& values, Measurement& result) {
  const std::span<const char* const> names = output_names(input.feature);
  for (size_t i = 0; i < names.size(); ++i) {
    const std::string name = names[i] + input.suffix;
    if (std::ranges::none_of(result.features, [&](const auto& known) { return known.first == name; }))
      result.features.emplace_back(name, values[i]);
  }
}

double mean_of(const Map& map) {
  const Size size = map.grid().size;
  double sum = 0;
  for (int y = 0; y < size.height; ++y) sum += std::reduce(map.row(y), map.row(y) + size.width);
  return sum / size.area();
}

// The map is in points. Each feature gets those that the score would gain if it alone were perfect, and
// spreads them over the picture as its own losses lie. Together they make up all that is missing.
void weigh_by_losses(const Recipe& recipe, const Values& values, MapLayers& map) {
  const VmafModel& model = *recipe.model;
  const double score = model.predict(values);
  const auto gain_if_perfect = [&](auto is_chosen) {
    Values mended = values;
    for (size_t i = 0; i < model.inputs.size(); ++i) {
      const Feature feature = model.inputs[i].feature;
      if (feature == Feature::motion || !is_chosen(i)) continue;
      const bool fidelity =
          feature == Feature::vif || (feature == Feature::adm && model.inputs[i].output != kAim);
      mended[i] = fidelity ? std::max(values[i], 1.0) : std::min(values[i], 1e-6);
    }
    return std::max(model.predict(mended) - score, 0.0);
  };

  double all = 0;
  for (size_t i = 0; i < recipe.sheets.size(); ++i) {
    const size_t task = recipe.sheets[i].source.task;
    if (recipe.sheets[i].scale != 0) continue;
    double mean = 0;
    for (size_t j = 0; j < recipe.sheets.size(); ++j)
      mean += recipe.sheets[j].source.task == task ? map.layers[j].weight() * mean_of(map.layers[j]) : 0;
    const double gain =
        mean > 1e-9 ? gain_if_perfect([&](size_t input) { return recipe.sources[input].task == task; }) : 0;
    all += gain;
    for (size_t j = 0; j < recipe.sheets.size(); ++j) {
      if (recipe.sheets[j].source.task == task)
        map.layers[j].set_weight(gain > 0 ? static_cast<float>(map.layers[j].weight() * gain / mean) : 0);
    }
  }
  const double missing = gain_if_perfect([](size_t) { return true; });
  for (Map& layer : map.layers)
    layer.set_weight(all > 0 ? static_cast<float>(layer.weight() * missing / all) : 0);
}

}  // namespace

void follow_recipe(const Recipe& recipe, const Plan& plan, std::span<const FeatureSums> measured,
                   Reach present, MapLayers* map, Measurement& result) {
  const std::vector<FeatureTask>& tasks = plan.features.tasks;
  for (size_t i = 0; map != nullptr && i < recipe.sheets.size(); ++i) {
    if (tasks[recipe.sheets[i].source.task].feature == Feature::cambi)
      map->layers[i].set_weight(static_cast<float>(cambi_weight(recipe.sheets[i].scale)));
  }
  const size_t only = recipe.sources[0].task;
  if (recipe.metric == Metric::xpsnr)
    return pool_xpsnr(measured[only].cells, tasks[only].format, map != nullptr ? map->layers.data() : nullptr,
                      result);
  if (recipe.metric == Metric::cambi)
    return result.scores.set(field_index(Metric::cambi),
                             values_of(tasks[only], 0, measured[only], {}, {})[0]);

  Values values{};
  for (size_t i = 0; i < recipe.sources.size(); ++i) {
    const auto& [task, variant] = recipe.sources[i];
    const VmafModel::Input& input = recipe.model->inputs[i];
    const FeatureValues all = values_of(tasks[task], variant, measured[task], present, input.options);
    values[i] = all[input.output];
    if (plan.settings.names_features) name_values(input, all, result);
  }
  result.scores.set(field_index(recipe.metric), recipe.model->predict(values));
  if (map != nullptr) weigh_by_losses(recipe, values, *map);
}

}  // namespace vq
