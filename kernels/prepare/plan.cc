#include "kernels/prepare/plan.h"

#include <algorithm>
#include <cmath>

#include "kernels/picture/colour.h"

namespace vq {
namespace {

bool needs_no_conversion(const Format& a, const Format& b) {
  return !a.is_scaled_to(b.size) && a.family == b.family && a.family != Family::rgb && a.sub_x == b.sub_x &&
         a.sub_y == b.sub_y && a.chroma_swapped == b.chroma_swapped &&
         a.colour.full_range == b.colour.full_range && a.colour.matrix == b.colour.matrix;
}

bool is_smaller(Size size, Size than) {
  return size != than && size.width <= than.width && size.height <= than.height;
}

void demand_curve(const Display& display, const Colour& colour, const std::string& side) {
  if (display.shows(colour)) return;
  const bool pq = display.curve == Display::Curve::pq;
  throw Error("The display \"" + display.name + "\" is for " +
              (display.shows({}) ? "SDR"
               : pq              ? "PQ"
                                 : "HLG") +
              ", and the " + side + " side is " +
              (!colour.hdr()                     ? "SDR"
               : colour.transfer == Transfer::pq ? "PQ"
                                                 : "HLG") +
              (side == "reference" ? ". Set display to one for that curve, or leave it unset."
                                   : ". One display shows both sides, so convert one of them first.") +
              " A wrong tag can be corrected with " + side + "-colorimetry.");
}

}  // namespace

Format as_video(Format format) {
  if (format.family != Family::rgb) return format;
  format.family = Family::yuv;
  format.colour.full_range = false;
  format.colour.matrix = format.colour.hdr() ? Matrix::bt2020 : Matrix::bt709;
  return format;
}

Plan::Plan(const Format& reference_format, const Format& distorted_format, const Settings& wanted)
    : reference(reference_format), distorted(distorted_format), settings(wanted), compared(reference_format) {
  if (reference.colour.hdr() != distorted.colour.hdr()) throw Error("HDR cannot be compared with SDR");
  // The kernels' minima and maxima would swallow a NaN, and leave a perfect score.
  for (const Format& format : {reference, distorted}) {
    for (const Vector3& row : to_bt709(format.colour.primaries)) {
      if (!std::isfinite(row[0] + row[1] + row[2])) throw Error("the primaries span no colour space");
    }
  }
  compared.depth = std::max(reference.depth, distorted.depth);
  if (!settings.compare_size.empty()) compared.size = settings.compare_size;
  if (settings.by_area()) {
    compared.size = {std::min(compared.size.width, settings.analysis_size.width),
                     std::min(compared.size.height, settings.analysis_size.height)};
  }
  compared.interlaced = compared.interlaced && compared.size.height >= kLeastInterlacedHeight;
  bool compared_is_too_small = false;
  for (const MetricInfo& metric : metric_table()) {
    if (!settings.metrics.has(metric.id)) continue;
    if (large_enough(metric.id, metric.reads_reference ? compared : distorted)) {
      try {
        list_map_layers(recipes.emplace_back(metric.is_modelled() ? add_modelled(metric) : add_own(metric)));
      } catch (const Error& error) {
        if (!settings.outlasts_refusal || metric.is_modelled() || metric.feature.input != Input::signal)
          throw;
        refusal = error.what();
      }
    } else {
      too_small.add(metric.id);
      compared_is_too_small = compared_is_too_small || metric.reads_reference;
    }
  }
  smallest = too_small.empty() || compared_is_too_small ? compared.size : distorted.size;
  for (const FeatureTask& task : tasks) note_needs(task);
}

const Recipe* Plan::recipe(Metric metric) const {
  const auto found = std::ranges::find(recipes, metric, &Recipe::metric);
  return found != recipes.end() ? &*found : nullptr;
}

Recipe Plan::add_own(const MetricInfo& metric) {
  FeatureTask task = task_for(metric.feature, metric.feature.defaults());
  if (metric.feature.input == Input::signal) {
    task.vision = settings.vision.get();
    task.display = settings.display_for(reference.colour);
    if (task.display == nullptr) throw Error(std::string(metric.name) + " has no model");
    demand_curve(*task.display, reference.colour, "reference");
    demand_curve(*task.display, distorted.colour, "distorted");
  }
  if (!metric.reads_reference) {
    task.rendition = Rendition::own;
    task.format = as_video(distorted);
  }
  return {metric.id, nullptr, {share(std::move(task))}};
}

Recipe Plan::add_modelled(const MetricInfo& metric) {
  Recipe recipe = {metric.id, settings.model(metric.id)};
  if (recipe.model == nullptr) throw Error(std::string(metric.name) + " has no model");
  const std::vector<VmafModel::Input>& inputs = recipe.model->inputs;
  const bool converted =
      !needs_no_conversion(reference, compared) || !needs_no_conversion(distorted, compared);
  const bool deep = converted && compared.depth < kDeepDepth &&
                    std::ranges::any_of(inputs, [](const auto& input) { return input.feature->wants_deep; });
  for (const VmafModel::Input& input : inputs) {
    FeatureTask task = task_for(*input.feature, input.options);
    if (!settings.names_features) task.outputs = 1U << input.output;
    // Neighbours come only as they are compared.
    if (deep && !task.reach.any()) {
      task.rendition = Rendition::deep;
      task.format.depth = kDeepDepth;
    }
    if (input.feature->input == Input::distorted_luma && is_smaller(distorted.size, compared.size)) {
      task.rendition = Rendition::rung;
      task.format.size = distorted.size;
      task.format.depth = std::max(compared.depth, kDeepDepth);
    }
    recipe.sources.push_back(share(std::move(task)));
  }
  return recipe;
}

FeatureTask Plan::task_for(const FeatureInfo& feature, const FeatureOptions& options) const {
  return {
      .feature = &feature,
      .format = is_video(feature.input) ? as_video(compared) : compared,
      .compared = compared.size,
      .distorted_depth = distorted.depth,
      .nits_of_one = reference.colour.hdr() ? static_cast<float>(kHdrUnitNits) : settings.intensity_target,
      .rate = settings.rate,
      .level = settings.simd,
      .variants = {options},
      .outputs = ~0U,
      .reach = feature.reach_at(options, settings.rate)};
}

Recipe::Source Plan::share(FeatureTask wanted) {
  const FeatureInfo& feature = *wanted.feature;
  const FeatureOptions& options = wanted.variants[0];
  const auto is_alike = [&](const FeatureOptions& other) {
    return feature.measure_alike != nullptr ? feature.measure_alike(options, other) : options == other;
  };
  for (size_t i = 0; i < tasks.size(); ++i) {
    FeatureTask& task = tasks[i];
    if (task.feature != &feature || task.rendition != wanted.rendition) continue;
    const auto variant = std::ranges::find_if(task.variants, is_alike) - task.variants.begin();
    if (variant == feature.most_variants) continue;
    if (variant == std::ssize(task.variants)) task.variants.push_back(options);
    task.outputs |= wanted.outputs;
    task.reach = task.reach.with(wanted.reach);
    return {i, static_cast<int>(variant)};
  }
  if (feature.lay_out != nullptr) feature.lay_out(wanted);
  tasks.push_back(std::move(wanted));
  return {tasks.size() - 1};
}

void Plan::list_map_layers(Recipe& recipe) const {
  for (const Recipe::Source& source : recipe.sources) {
    const auto same_task = [&](const Recipe::MapLayer& each) { return each.source.task == source.task; };
    if (std::ranges::any_of(recipe.map_layers, same_task)) continue;
    for (int layer = 0; layer < std::ssize(tasks[source.task].layers); ++layer)
      recipe.map_layers.push_back({source, layer});
  }
  std::ranges::stable_sort(recipe.map_layers, {}, [&](const Recipe::MapLayer& each) {
    return tasks[each.source.task].layers[each.layer].grid.step_x;
  });
}

void Plan::note_needs(const FeatureTask& task) {
  if (task.layers.size() > kMaxLayers || task.reach.with(kLongestReach) != kLongestReach)
    throw std::logic_error("a feature has outgrown kMaxLayers or kLongestReach");
  const Input input = task.feature->input;
  if (input == Input::signal) {
    needs_signal = true;
    earlier_signals = std::max(earlier_signals, task.reach.distorted);
    return;
  }
  reach = reach.with(task.reach);
  (is_video(input)                    ? needs_video
   : input == Input::light            ? needs_light
   : planes_read(input, compared) > 1 ? needs_planes
                                      : needs_luma) = true;
  needs_chroma = needs_chroma || input == Input::video;
}

}  // namespace vq
