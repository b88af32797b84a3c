#include "gst/compare/pair_scorer.h"

#include "gst/media/pair_checks.h"

namespace vq {

void PairScorer::score(Outcome& outcome, const Config& config, const std::optional<MapRequest>& map,
                       bool live) {
  try {
    measure(outcome, config, map, live);
    note_too_small(outcome.measurement, outcome.notices);
    outcome.fate = outcome.measurement.scores.empty() ? Fate::failed : Fate::scored;
  } catch (const std::exception& error) {
    outcome.fate = Fate::failed;
    outcome.notices.push_back(failure(error));
  }
}

void PairScorer::measure(Outcome& outcome, const Config& config, const std::optional<MapRequest>& map,
                         bool live) {
  const std::array videos = {outcome.pair.reference.value().video.get(), outcome.pair.distorted.video.get()};
  const auto meanings = interpret(*videos[0]->format, *videos[1]->format, config);
  const MappedVideo reference(*videos[0], kReference, meanings[0], config, unpacked_[0], false);
  const MappedVideo distorted(*videos[1], kDistorted, meanings[1], config, unpacked_[1], false);
  const PicturePair pictures = {reference.picture(), distorted.picture()};
  check_pair(videos, meanings, pictures, outcome.notices);
  const bool resident = videos[0]->resident || videos[1]->resident;
  if (config.backend == Backend::vulkan || (config.backend == Backend::automatic && resident)) {
    try {
      Accelerator::Result result = accelerator_.score(pictures, videos, config.scoring, map);
      outcome.measurement = result.measurement;
      outcome.backend = std::move(result.backend);
      return;
    } catch (const DeviceError& error) {
      if (!live) throw Error(error.what() + std::string(" Set device, or backend=cpu."));
      outcome.notices.push_back({"vulkan", error.what() + std::string(" Scoring carries on with the CPU.")});
    }
  }
  for (const Video* video : videos) {
    if (video->resident) video->resident->download();
  }
  outcome.measurement = cpu_->score(pictures, config.scoring, map);
  outcome.backend = cpu_->name(config.scoring);
}

}  // namespace vq
