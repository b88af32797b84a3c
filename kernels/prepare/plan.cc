#include "kernels/prepare/plan.h"

#include <cmath>

#include "kernels/picture/colour.h"

namespace vq {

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
  if (!settings.analysis_size.empty()) {
    compared.size = {std::min(compared.size.width, settings.analysis_size.width),
                     std::min(compared.size.height, settings.analysis_size.height)};
  }
  for (const MetricInfo& metric : metric_table()) {
    if (!settings.metrics.has(metric.id)) continue;
    if (!large_enough(metric.id, metric.id == Metric::cambi ? distorted : compared)) {
      too_small.add(metric.id);
      continue;
    }
    std::vector<Layer>& layers = map_layers_[static_cast<int>(metric.id)];
    if (metric.input == Input::video) {
      features.add(metric.id, reference, distorted, compared, settings);
      for (const auto& [source, scale] : features.recipes.back().sheets)
        layers.push_back({features.tasks[source.task].grids[scale]});
      continue;
    }
    tasks.push_back({metric.id, layers = layers_of(metric.id, compared)});
    (metric.input == Input::light           ? needs_light
     : planes_read(metric.id, compared) > 1 ? needs_planes
                                            : needs_luma) = true;
  }
}

float Plan::nits_of_one() const {
  return reference.colour.hdr() ? static_cast<float>(kHdrUnitNits) : settings.intensity_target;
}

}  // namespace vq
