#include "kernels/prepare/feature_plan.h"

#include <algorithm>

#include "kernels/scores/speed.h"
#include "kernels/scores/xpsnr.h"

namespace vq {
namespace {

// Whether a back end would measure the same for both.
bool measure_alike(Feature feature, const FeatureOptions& a, const FeatureOptions& b) {
  switch (feature) {
    case Feature::vif: return a.gain_limit == b.gain_limit;
    case Feature::adm: return a.gain_limit == b.gain_limit && adm_sensitivities(a) == adm_sensitivities(b);
    case Feature::motion: return a.motion_span() == b.motion_span();
    default: return a == b;
  }
}

void lay_out(FeatureTask& task, Size compared) {
  const Size size = task.format.size;
  switch (task.feature) {
    case Feature::vif: task.grids = vif_grids(size); break;
    case Feature::adm: task.grids = adm_grids(size); break;
    case Feature::cambi: task.grids = task.cambi.emplace(size, compared, task.variants[0]).grids; break;
    case Feature::speed: task.cells = SpeedGeometry(task.format, task.variants[0]).cells(); break;
    case Feature::xpsnr:
      task.grids = {layers_of(Metric::psnr, task.format)[0].grid};
      task.cells = XpsnrGeometry(size).cells();
      break;
    case Feature::motion: break;
  }
}

bool needs_no_conversion(const Format& a, const Format& b) {
  return a.size == b.size && a.family == b.family && a.family != Family::rgb && a.sub_x == b.sub_x &&
         a.sub_y == b.sub_y && a.colour.full_range == b.colour.full_range &&
         a.colour.matrix == b.colour.matrix;
}

}  // namespace

Reach Settings::reach() const {
  Reach all;
  for (const MetricInfo& metric : metric_table()) {
    if (metrics.has(metric.id)) all = all.with(metric.reach);
    if (model(metric.id) != nullptr) all = all.with(model(metric.id)->reach());
  }
  return all;
}

Format as_video(Format format) {
  if (format.family != Family::rgb) return format;
  format.family = Family::yuv;
  format.colour.full_range = false;
  format.colour.matrix = format.colour.hdr() ? Matrix::bt2020 : Matrix::bt709;
  return format;
}

Size rung_size(Size distorted, Size compared) {
  return distorted.width > compared.width || distorted.height > compared.height ? compared : distorted;
}

Recipe::Source FeaturePlan::share(FeatureTask wanted, const FeatureOptions& options, Size compared) {
  const bool has_variants = wanted.feature == Feature::vif || wanted.feature == Feature::adm;
  for (size_t i = 0; i < tasks.size(); ++i) {
    FeatureTask& task = tasks[i];
    if (task.feature != wanted.feature || task.rendition != wanted.rendition) continue;
    const auto variant = std::ranges::find_if(task.variants,
                                              [&](const FeatureOptions& other) {
                                                return measure_alike(task.feature, options, other);
                                              }) -
                         task.variants.begin();
    if (variant == std::ssize(task.variants)) {
      if (!has_variants || variant == kMaxVariants) continue;
      task.variants.push_back(options);
    }
    task.adds_damage = task.adds_damage || wanted.adds_damage;
    task.differences = task.differences.with(wanted.differences);
    return {i, static_cast<int>(variant)};
  }
  wanted.variants = {options};
  lay_out(wanted, compared);
  tasks.push_back(std::move(wanted));
  return {tasks.size() - 1};
}

void FeaturePlan::add(Metric metric, const Format& reference, const Format& distorted, const Format& compared,
                      const Settings& settings) {
  const bool converted =
      !needs_no_conversion(reference, compared) || !needs_no_conversion(distorted, compared);
  const auto task_for = [&](Feature feature, bool deep) {
    FeatureTask task = {feature, Rendition::compared, as_video(compared)};
    if (deep && converted && compared.depth < kCambiDepth && feature != Feature::motion) {
      task.rendition = Rendition::deep;
      task.format.depth = kCambiDepth;
    }
    if (feature == Feature::cambi && rung_size(distorted.size, compared.size) != compared.size) {
      task.rendition = Rendition::rung;
      task.format.size = distorted.size;
      task.format.depth = std::max(compared.depth, kCambiDepth);
    }
    task.dithered = distorted.depth < kCambiDepth;
    task.high_rate = settings.high_rate;
    needs_chroma = needs_chroma || feature == Feature::speed || feature == Feature::xpsnr;
    return task;
  };

  Recipe recipe = {metric, settings.model(metric)};
  if (metric == Metric::xpsnr) {
    recipe.sources = {share(task_for(Feature::xpsnr, false), {}, compared.size)};
  } else if (metric == Metric::cambi) {
    FeatureTask task = task_for(Feature::cambi, false);
    std::tie(task.rendition, task.format) = std::tuple(Rendition::own, as_video(distorted));
    recipe.sources = {share(task, {}, compared.size)};
  } else if (recipe.model == nullptr) {
    throw Error(std::string(info(metric).name) + " has no model");
  } else {
    for (const VmafModel::Input& input : recipe.model->inputs) {
      FeatureTask task = task_for(input.feature, recipe.model->reads(Feature::cambi));
      task.adds_damage = settings.names_features || input.output == kAim || input.output == kAdm3;
      task.differences = input.options.motion_differences();
      recipe.sources.push_back(share(task, input.options, compared.size));
    }
  }

  for (const Recipe::Source& source : recipe.sources) {
    const auto same_task = [&](const Recipe::Sheet& sheet) { return sheet.source.task == source.task; };
    if (std::ranges::any_of(recipe.sheets, same_task)) continue;
    for (int scale = 0; scale < std::ssize(tasks[source.task].grids); ++scale)
      recipe.sheets.push_back({source, scale});
  }
  std::ranges::stable_sort(recipe.sheets, {}, [&](const Recipe::Sheet& sheet) {
    return tasks[sheet.source.task].grids[sheet.scale].step_x;
  });
  recipes.push_back(std::move(recipe));
}

Reach FeaturePlan::reach() const {
  Reach all;
  for (const FeatureTask& task : tasks) {
    if (task.feature == Feature::xpsnr) all = all.with({task.high_rate ? 2 : 1, 0});
    if (task.feature == Feature::motion)
      all = all.with({task.differences.before + task.variants[0].motion_span(), task.differences.after});
  }
  return all;
}

const Recipe* FeaturePlan::recipe(Metric metric) const {
  const auto found = std::ranges::find(recipes, metric, &Recipe::metric);
  return found != recipes.end() ? &*found : nullptr;
}

}  // namespace vq
