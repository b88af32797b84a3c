#include "kernels/prepare/settings.h"

namespace vq {
namespace {

// Calls visit(feature, options) for all that the metrics read.
template <class Visit>
void for_features(const Settings& settings, Visit visit) {
  for (const MetricInfo& metric : metric_table()) {
    if (!settings.metrics.has(metric.id)) continue;
    if (!metric.is_modelled()) {
      visit(metric.feature, metric.feature.defaults());
    } else if (const VmafModel* model = settings.model(metric.id)) {
      for (const VmafModel::Input& input : model->inputs) visit(*input.feature, input.options);
    }
  }
}

}  // namespace

bool Settings::needs_display() const {
  return std::ranges::any_of(metric_table(), [&](const MetricInfo& metric) {
    return metrics.has(metric.id) && metric.feature.input == Input::signal;
  });
}

const Display* Settings::display_for(const Colour& reference) const {
  if (!vision || !needs_display()) return nullptr;
  return display ? display.get() : &vision->display_for(reference);
}

int Settings::longest_run() const {
  int longest = 1;
  for_features(*this, [&](const FeatureInfo& feature, const FeatureOptions& options) {
    if (feature.longest_run != nullptr)
      longest = std::max(longest, feature.longest_run(feature.reach_at(options, rate)));
  });
  return longest;
}

Settings Settings::at_rate(double frames_a_second) const {
  Settings result = *this;
  result.rate = 0;
  for_features(*this, [&](const FeatureInfo& feature, const FeatureOptions& /*options*/) {
    if (feature.least_alike_rate != nullptr)
      result.rate = std::max(result.rate, feature.least_alike_rate(frames_a_second));
  });
  return result;
}

Reach Settings::reach() const {
  Reach all;
  for (const MetricInfo& metric : metric_table()) {
    if (metrics.has(metric.id)) all = all.with(metric.reach);
  }
  for_features(*this, [&](const FeatureInfo& feature, const FeatureOptions& options) {
    all = all.with(feature.reach_at(options, rate));
  });
  return all;
}

}  // namespace vq
