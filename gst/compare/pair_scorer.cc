#include "gst/compare/pair_scorer.h"

#include "gst/media/pair_checks.h"

namespace vq {

void PairScorer::score(Outcome& outcome, const Config& config, const std::optional<MapRequest>& map) {
  try {
    measure(outcome, config, map);
    note_too_small(outcome.measurement, outcome.notices);
    outcome.fate = outcome.measurement.scores.empty() ? Fate::failed : Fate::scored;
  } catch (const std::exception& error) {
    outcome.fate = Fate::failed;
    outcome.notices.push_back(failure(error));
  }
}

void PairScorer::measure(Outcome& outcome, const Config& config, const std::optional<MapRequest>& map) {
  const std::array videos = {outcome.pair.reference.value().video.get(), outcome.pair.distorted.video.get()};
  const auto meanings = interpret(*videos[0]->format, *videos[1]->format, config);
  const MappedVideo reference(*videos[0], kReference, meanings[0], config, unpacked_[0]);
  const MappedVideo distorted(*videos[1], kDistorted, meanings[1], config, unpacked_[1]);
  const PicturePair pictures = {reference.picture(), distorted.picture()};
  check_pair(videos, meanings, pictures, outcome.notices);
  outcome.measurement = cpu_->score(pictures, config.scoring, map);
  outcome.backend = cpu_->name(config.scoring);
}

}  // namespace vq
