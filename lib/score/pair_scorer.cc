#include "lib/score/pair_scorer.h"

#include <utility>

#include "kernels/picture/colour.h"
#include "lib/flow/tick_filter.h"
#include "lib/media/colour_checks.h"
#include "lib/media/crop_carrier.h"
#include "lib/media/pair_checks.h"
#include "lib/media/setup.h"

namespace vq {
namespace {

std::array<const Video*, 2> videos_of(const Decision& pair) {
  return {pair.reference.value().video.get(), pair.distorted.video.get()};
}

void download(const std::array<const Video*, 2>& videos) {
  for (const Video* video : videos) {
    if (video->resident) video->resident->download();
  }
}

// What is left of each region in the crop, counted from that one's corner.
std::vector<Rect> within_crop(const std::vector<Rect>& regions, Size whole, const std::optional<Rect>& crop) {
  const auto [left, top, size] = crop.value_or(Rect{0, 0, whole});
  std::vector<Rect> inside;
  for (const Rect& region : regions) {
    if (!region.fits(whole)) {
      throw Error("ignore has " + to_string(region.size) + " at " + std::to_string(region.x) + "," +
                  std::to_string(region.y) + ", which does not fit in the " + to_string(whole) +
                  " reference.");
    }
    const int x = std::max(region.x - left, 0);
    const int y = std::max(region.y - top, 0);
    const Size rest = {std::min(region.x + region.size.width - left, size.width) - x,
                       std::min(region.y + region.size.height - top, size.height) - y};
    if (!rest.empty()) inside.push_back({x, y, rest});
  }
  return inside;
}

}  // namespace

double frame_rate_of(const Decision& pair, Timeline timeline) {
  const auto states_rate = [](const Frame& frame) {
    return frame.video && frame.video->format->rate.known();
  };
  const Frame& reference = pair.reference.value();
  const bool by_reference =
      timeline == Timeline::reference ? states_rate(reference) : !states_rate(pair.distorted);
  const Frame& frame = by_reference ? reference : pair.distorted;
  if (!states_rate(frame)) return 0;
  const auto [frames, seconds] = frame.video->format->rate;
  // A stream may state its time base in place of the rate.
  if (frames / seconds > kSecond / TickFilter::kShortestBelieved && frame.running_duration > 0)
    return 1.0 * kSecond / static_cast<double>(frame.running_duration);
  return 1.0 * frames / seconds;
}

void PairScorer::score(Outcome& outcome, const Task& task) {
  try {
    measure(outcome, task, std::exchange(next_turn_, 0) == task.turn ? task.turn : 0);
    note_too_small(outcome.measurement, outcome.notices);
    note_training(outcome.measurement, task.config->scoring, outcome.notices);
    const Settings& settings = task.config->scoring;
    if (!outcome.measurement.refusal.empty()) {
      outcome.notices.push_back(failure(Error(outcome.measurement.refusal + " Its score is left out.")));
    } else if (const Display* display = settings.display_for(meanings_[kReference].colour)) {
      note_display(outcome.measurement, *display, task.window != nullptr && task.window->present.any(),
                   frame_rate_of(outcome.pair, task.config->timeline), outcome.notices);
    }
    if (meanings_[kReference].colour.hdr()) note_calibration(outcome.measurement, outcome.notices);
    outcome.fate = outcome.measurement.scores.empty() ? Fate::failed : Fate::scored;
  } catch (const std::exception& error) {
    outcome.fate = Fate::failed;
    outcome.notices.push_back(failure(error));
  }
}

bool PairScorer::follow(const std::array<const Video*, 2>& videos, const PairFraming& framing,
                        const std::shared_ptr<const Config>& config) {
  Circumstances now = {{videos[0]->format, videos[1]->format},
                       {videos[0]->size, videos[1]->size},
                       config,
                       framing,
                       videos[0]->interlaced && videos[1]->interlaced};
  if (now == circumstances_) return true;
  circumstances_ = {};  // until all of these have been made
  meanings_ = interpret(videos, *config);
  tags_differ_ = looks_different(meanings_[0].colour, meanings_[1].colour);
  ignored_ = within_crop(config->ignored, videos[kReference]->size, framing.crops[kReference]);
  setup_ = std::make_shared<Record>(describe_setup(videos, meanings_, framing, *config));
  circumstances_ = std::move(now);
  return false;
}

void PairScorer::inspect(Outcome& outcome, const std::array<const MappedVideo*, 2>& mapped,
                         const PicturePair& pictures, const Task& task) const {
  const Config& config = *task.config;
  const std::array videos = videos_of(outcome.pair);
  check_pair(videos, meanings_, pictures, outcome.pair, outcome.notices);
  note_scaling(pictures, outcome.pair.framing, config.scoring, outcome.notices);
  note_ignored(config.ignored, outcome.notices);
  if (config.compares_alpha) check_alpha(videos, mapped, outcome.notices);
  if (!outcome.pair.shows_partner()) return;
  if (config.of_stills) check_likeness(pictures, outcome.notices);
  if (meanings_[kReference].over_grey) check_masks(mapped, outcome.notices);
  const bool profiles_differ = videos[0]->format->profile != videos[1]->format->profile;
  if (profiles_differ) {
    check_profiles(videos, outcome.pair.framing.crops, pictures, config, outcome.notices);
  } else if (tags_differ_) {
    download(videos);
    check_tags(meanings_, pictures, config.scoring.metrics, outcome.notices);
  }
  if (!task.diagnoses || videos[0]->resident || videos[1]->resident) return;
  // Another curve or other primaries can look like a wrong range or matrix.
  if (std::optional<Diagnosis> found = diagnose(pictures);
      found && !((tags_differ_ || profiles_differ) && found->is_misreading()))
    outcome.diagnosis = describe_fault(*found, meanings_);
}

void PairScorer::measure(Outcome& outcome, const Task& task, int turn) {
  const Config& config = *task.config;
  const std::array videos = videos_of(outcome.pair);
  const PairFraming& framing = outcome.pair.framing;
  if (!follow(videos, framing, task.config)) turn = 0;
  const MappedVideo reference(*videos[0], kReference, meanings_[0], framing.crops[0], scratch_[0], false);
  MappedVideo distorted(*videos[1], kDistorted, meanings_[1], framing.crops[1], scratch_[1], false);
  const Window exact = config.scoring.by_area() ? Window() : exact_window(videos, framing);
  distorted.set_window(exact);
  const PicturePair pictures = {reference.picture(), distorted.picture()};
  inspect(outcome, {&reference, &distorted}, pictures, task);
  outcome.setup = setup_;

  Settings scoring = config.scoring.at_rate(frame_rate_of(outcome.pair, config.timeline));
  scoring.ignored = ignored_;
  scoring.outlasts_refusal = task.live;
  NeighbourOpener around(circumstances_, meanings_, exact, scratch_around_);
  if (task.window != nullptr) around.open(*task.window);
  const bool resident = videos[0]->resident || videos[1]->resident;
  if (config.backend == Backend::vulkan || (config.backend == Backend::automatic && resident)) {
    try {
      const bool from_memory = task.live || reference.is_flattened() || distorted.is_flattened();
      Accelerator::Result result =
          accelerator_.score(pictures, around.neighbours, videos, scoring, task.map, from_memory);
      outcome.measurement = result.measurement;
      outcome.backend = std::move(result.backend);
      return;
    } catch (const DeviceError& error) {
      if (!task.live) throw Error(error.what() + std::string(" Set device, or backend=cpu."));
      outcome.notices.push_back(
          {Code::fallback, error.what() + std::string(" Scoring carries on with the CPU.")});
    }
  }
  download(videos);
  if (task.window != nullptr) around.open_run(*task.window, task.upcoming);
  around.neighbours.run.turn = turn;
  outcome.measurement =
      cpu_->score(pictures, scoring, task.map, around.neighbours,
                  {task.crew, task.memo, framing.crops[kReference], reference.is_flattened()});
  if (turn == task.turn) next_turn_ = turn + 1;
  outcome.backend = cpu_->name(config.scoring);
}

}  // namespace vq
