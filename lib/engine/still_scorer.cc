#include "lib/engine/still_scorer.h"

#include "lib/media/framer.h"

namespace vq {

StillScorer::StillScorer(std::shared_ptr<const Config> config)
    : config_(std::move(config)), accelerator_(make_accelerator(config_->device)), scorer_(*accelerator_) {}

Outcome StillScorer::score(std::shared_ptr<const Video> reference, std::shared_ptr<const Video> distorted,
                           MapLayers* map) {
  Outcome outcome = {
      {.distorted = {.video = std::move(distorted)}, .reference = Frame{.video = std::move(reference)}}};
  Framer framer(printer_);
  framer.set_config(config_);
  framer.frame(outcome.pair);
  scorer_.score(outcome, {.config = config_,
                          .map = map != nullptr ? std::optional(MapRequest{config_->shown_metric(), map})
                                                : std::nullopt});
  outcome.pair.distorted.video.reset();
  outcome.pair.reference->video.reset();
  if (outcome.setup)
    config_->log(LogCategory::framing, LogLevel::trace, [&] { return to_string(*outcome.setup); });
  return outcome;
}

}  // namespace vq
