#include "lib/score/pair_scorer.h"

#include "lib/flow/tick_filter.h"
#include "lib/media/pair_checks.h"
#include "lib/media/setup.h"

namespace vq {

double frame_rate_of(const Decision& pair) {
  const bool own = pair.distorted.video && pair.distorted.video->format->rate.known();
  const Frame& frame = own ? pair.distorted : pair.reference.value();
  if (!frame.video || !frame.video->format->rate.known()) return 0;
  const auto [frames, seconds] = frame.video->format->rate;
  // A stream may state its time base in place of the rate.
  if (frames / seconds > kSecond / TickFilter::kShortestBelieved && frame.running_duration > 0)
    return 1.0 * kSecond / static_cast<double>(frame.running_duration);
  return 1.0 * frames / seconds;
}

void PairScorer::score(Outcome& outcome, const Task& task) {
  try {
    measure(outcome, task);
    note_too_small(outcome.measurement, outcome.notices);
    note_training(outcome.measurement, task.config->scoring, outcome.notices);
    outcome.fate = outcome.measurement.scores.empty() ? Fate::failed : Fate::scored;
  } catch (const std::exception& error) {
    outcome.fate = Fate::failed;
    outcome.notices.push_back(failure(error));
  }
}

void PairScorer::measure(Outcome& outcome, const Task& task) {
  const auto& [diagnoses, settings, map, live, window] = task;
  const Config& config = *settings;
  const std::array videos = {outcome.pair.reference.value().video.get(), outcome.pair.distorted.video.get()};
  const PairFraming& framing = outcome.pair.framing;
  if (Circumstances now = {{videos[0]->format, videos[1]->format},
                           {videos[0]->size, videos[1]->size},
                           settings,
                           framing};
      now != circumstances_) {
    circumstances_ = {};  // until both of these have been made
    meanings_ = interpret(*videos[0]->format, *videos[1]->format, config);
    setup_ = std::make_shared<Record>(describe_setup(videos, meanings_, framing, config));
    circumstances_ = std::move(now);
  }
  const MappedVideo reference(*videos[0], kReference, meanings_[0], framing.crops[0], unpacked_[0], false);
  const MappedVideo distorted(*videos[1], kDistorted, meanings_[1], framing.crops[1], unpacked_[1], false);
  const PicturePair pictures = {reference.picture(), distorted.picture()};
  check_pair(videos, meanings_, pictures, framing, outcome.notices);
  note_scaling(pictures, framing, config.scoring, outcome.notices);
  outcome.setup = setup_;
  const bool resident = videos[0]->resident || videos[1]->resident;
  if (diagnoses && outcome.pair.shows_partner() && !resident) {
    if (const std::optional<Diagnosis> found = diagnose(pictures))
      outcome.diagnosis = describe_fault(*found, meanings_);
  }

  const Settings scoring = config.scoring.at_rate(frame_rate_of(outcome.pair));
  Neighbours neighbours = {window != nullptr ? window->present : Reach{}};
  std::vector<MappedVideo> around;
  around.reserve(neighbours.present.before + neighbours.present.after + neighbours.present.distorted);
  const auto open = [&](const Video& video, Side side, int at) {
    return &around.emplace_back(video, side, meanings_[side], framing.crops[side], unpacked_around_[side][at])
                .picture();
  };
  for (int at = -neighbours.present.before; window != nullptr && at <= neighbours.present.after; ++at) {
    Neighbour& link = *window->links[at];
    neighbours.memos[at] = link.memo.get();
    if (at == 0) continue;
    neighbours.pictures[at] = open(*link.video, kReference, at);
    if (neighbours.has_distorted(at)) neighbours.distorted[at] = open(*link.distorted, kDistorted, at);
  }
  if (config.backend == Backend::vulkan || (config.backend == Backend::automatic && resident)) {
    try {
      Accelerator::Result result = accelerator_.score(pictures, neighbours, videos, scoring, map, live);
      outcome.measurement = result.measurement;
      outcome.backend = std::move(result.backend);
      return;
    } catch (const DeviceError& error) {
      if (!live) throw Error(error.what() + std::string(" Set device, or backend=cpu."));
      outcome.notices.push_back(
          {Code::fallback, error.what() + std::string(" Scoring carries on with the CPU.")});
    }
  }
  for (const Video* video : videos) {
    if (video->resident) video->resident->download();
  }
  outcome.measurement = cpu_->score(pictures, scoring, map, neighbours);
  outcome.backend = cpu_->name(config.scoring);
}

}  // namespace vq
