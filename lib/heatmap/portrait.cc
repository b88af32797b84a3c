#include "lib/heatmap/portrait.h"

#include <cmath>

namespace vq {
namespace {

Size size_for(const Decision& pair, Portrait portrait, int most_width) {
  constexpr int kLegible = 480;  // the width at which the legend can be read
  const Side side = pair.reference ? kReference : kDistorted;
  const Video& video = pair.reference ? *pair.reference->video : *pair.distorted.video;
  const std::optional<Rect>& crop = pair.framing.crops[side];
  const Size own = crop && pair.reference ? crop->size : video.size;
  const int wanted = portrait == Portrait::heatmap ? std::max(own.width, kLegible) : own.width;
  const int width = most_width > 0 ? std::min(wanted, most_width) : wanted;
  const double aspect = most_width > 0 ? video.aspect_of(own) : 1.0 * own.width / own.height;
  return {width, static_cast<int>(std::clamp<double>(std::round(width / aspect), 1, kMaxSide))};
}

}  // namespace

const Image* Portraitist::draw(const Job& moment, Portrait portrait, int most_width) {
  const auto config = std::make_shared<Config>(*moment.config);
  Job job = {
      .outcome = {moment.outcome.pair, Fate::scored}, .config = config, .map_metric = moment.map_metric};
  Decision& pair = job.outcome.pair;
  if (portrait == Portrait::thumbnail || !(pair.reference && pair.reference->video)) pair.reference.reset();
  job.admitted = pair.reference.has_value();
  if (!pair.distorted.video ||
      (!job.admitted && (portrait == Portrait::reference || portrait == Portrait::heatmap)))
    return nullptr;

  config->view = {.mode = portrait == Portrait::heatmap ? ViewMode::overlay : ViewMode::split,
                  .palette = config->view.palette,
                  .amplify = config->view.amplify,
                  .opacity = config->view.opacity,
                  .split_position = portrait == Portrait::reference ? 1.0F : 0.0F};
  config->annotations = portrait == Portrait::heatmap ? kReadout | kLegend : 0;
  if (portrait == Portrait::heatmap) {
    const auto for_map = std::make_shared<Config>(*config);
    for_map->backend = Backend::cpu;
    for_map->scoring.metrics = {moment.map_metric};
    job.map = std::make_shared<MapLayers>();
    const std::unique_ptr<Accelerator> unused = make_accelerator("");
    PairScorer(*unused).score(job.outcome,
                              {.config = for_map, .map = MapRequest{job.map_metric, job.map.get()}});
    if (job.outcome.fate != Fate::scored) return nullptr;
    // Those scores had the neighbouring frames.
    if (moment.outcome.fate == Fate::scored) job.outcome.measurement = moment.outcome.measurement;
  }
  return painter_.paint(
      job, [&](Size) { return canvas_format(size_for(pair, portrait, most_width), Family::rgb); });
}

}  // namespace vq
