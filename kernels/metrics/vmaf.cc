// VMAF, VMAF NEG and VMAF v1: a model names the features, and makes a score and a map of them.
#include <algorithm>
#include <numeric>

#include "kernels/scores/pooling.h"

namespace vq {
namespace {

using Values = std::array<double, VmafModel::kMostInputs>;

void name_values(const VmafModel::Input& input, const FeatureValues& values, Measurement& result) {
  const std::span<const FeatureOutput> outputs = input.feature->outputs;
  for (size_t i = 0; i < outputs.size(); ++i) {
    const std::string name = outputs[i].log_name + input.suffix;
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
      const FeatureOutput::Ideal ideal = model.inputs[i].about().ideal;
      if (ideal == FeatureOutput::Ideal::none || !is_chosen(i)) continue;
      mended[i] = ideal == FeatureOutput::Ideal::one ? std::max(values[i], 1.0) : std::min(values[i], 1e-6);
    }
    return std::max(model.predict(mended) - score, 0.0);
  };

  double all = 0;
  for (size_t i = 0; i < recipe.map_layers.size(); ++i) {
    const size_t task = recipe.map_layers[i].source.task;
    if (recipe.map_layers[i].layer != 0) continue;
    double mean = 0;
    for (size_t j = 0; j < recipe.map_layers.size(); ++j)
      mean += recipe.map_layers[j].source.task == task ? map.layers[j].weight() * mean_of(map.layers[j]) : 0;
    const double gain =
        mean > 1e-9 ? gain_if_perfect([&](size_t input) { return recipe.sources[input].task == task; }) : 0;
    all += gain;
    for (size_t j = 0; j < recipe.map_layers.size(); ++j) {
      if (recipe.map_layers[j].source.task == task)
        map.layers[j].set_weight(gain > 0 ? static_cast<float>(map.layers[j].weight() * gain / mean) : 0);
    }
  }
  const double missing = gain_if_perfect([](size_t) { return true; });
  for (Map& layer : map.layers)
    layer.set_weight(all > 0 ? static_cast<float>(layer.weight() * missing / all) : 0);
}

void pool_vmaf(const Measured& frame, Measurement& result) {
  const Recipe& recipe = frame.recipe;
  Values values{};
  for (size_t i = 0; i < recipe.sources.size(); ++i) {
    const auto& [task, variant] = recipe.sources[i];
    const VmafModel::Input& input = recipe.model->inputs[i];
    const FeatureValues all =
        input.feature->values(frame.tasks[task], frame.results[task], variant, input.options, frame.present);
    values[i] = all[input.output];
    if (frame.names_features) name_values(input, all, result);
  }
  result.scores.set(field_index(recipe.metric), recipe.model->predict(values));
  if (frame.map != nullptr) weigh_by_losses(recipe, values, *frame.map);
}

constexpr std::array<double, 5> kVmafStops = {95, 85, 70, 45, 0};

}  // namespace

MetricInfo describe_vmaf() {
  return {.name = "vmaf",
          .label = "VMAF",
          .description = "VMAF, by the model that vmaf-model names",
          .log_names = {{"", "vmaf"}},
          .least_side = 33,
          .perceptual_rank = 10,
          .scale = Scale::points,
          .stops = kVmafStops,
          .reach = {1, 1},
          .pool = pool_vmaf,
          .clip = {.harmonic_mean = true}};
}

MetricInfo describe_vmaf_neg() {
  return {.name = "vmaf-neg",
          .label = "VMAF NEG",
          .description = "VMAF with no gain from enhancement",
          .log_names = {{"", "vmaf_neg"}},
          .least_side = 33,
          .perceptual_rank = 8,
          .scale = Scale::points,
          .stops = kVmafStops,
          .reach = {1, 1},
          .pool = pool_vmaf,
          .clip = {.harmonic_mean = true}};
}

MetricInfo describe_vmaf_v1() {
  return {.name = "vmaf-v1",
          .label = "VMAF v1",
          .description = "VMAF version 1, which sees banding and colour",
          .log_names = {{"", "vmaf_v1"}},
          .least_side = 96,
          .perceptual_rank = 9,
          .scale = Scale::points,
          .stops = kVmafStops,
          .reach = {1, 1},
          .pool = pool_vmaf,
          .clip = {.harmonic_mean = true}};
}

}  // namespace vq
