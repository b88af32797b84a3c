#include "lib/heatmap/painter.h"

#include "lib/media/crop_carrier.h"
#include "lib/media/printer.h"

namespace vq {

const Image* HeatmapPainter::paint(const Job& job, const ChooseCanvas& choose_canvas) {
  const Config& config = *job.config;
  const Decision& pair = job.outcome.pair;
  const Video& video = *pair.distorted.video;
  const Video* partner = pair.reference ? pair.reference->video.get() : nullptr;
  const auto meanings = interpret({partner != nullptr ? partner : &video, &video}, config);
  const std::array sizes = {partner != nullptr ? partner->size : framed_sizes_[0], video.size};
  if (job.admitted) {
    std::tie(crops_, framed_sizes_) = std::tie(job.outcome.pair.framing.crops, sizes);
  }
  const auto crop_of = [&](const Video& of, Side side) {
    const std::optional<Rect> given = given_crop(of, side, config);
    return given || sizes != framed_sizes_ ? given : crops_[side];
  };
  MappedVideo distorted(video, kDistorted, meanings[kDistorted], crop_of(video, kDistorted),
                        scratch_[kDistorted]);
  if (partner != nullptr && job.admitted) distorted.set_window(exact_window({partner, &video}, pair.framing));
  Scene scene = {.distorted = distorted.picture(), .metric = job.map_metric};
  std::optional<MappedVideo> reference;
  if (partner != nullptr) {
    reference.emplace(*partner, kReference, meanings[kReference], crop_of(*partner, kReference),
                      scratch_[kReference]);
    scene.reference = reference->picture();
  }
  if (job.outcome.fate == Fate::scored && job.map && !job.map->layers.empty()) scene.map = job.map.get();
  const Nanos time =
      pair.distorted.stream_time != kNoTime ? pair.distorted.stream_time : pair.distorted.clock();
  scene.flicker_shows_reference = time / static_cast<Nanos>(config.flicker_interval) % 2 == 0;

  const std::optional<Format> format = choose_canvas(scene.distorted.format.size);
  if (!format) return nullptr;
  const FlushSubnormals flush;
  Image& canvas = renderer_.render(scene, config.view, *format, config.scoring.simd);
  annotations_.draw(job.outcome, scene, config, canvas);
  return &canvas;
}

}  // namespace vq
