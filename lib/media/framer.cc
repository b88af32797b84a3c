#include "lib/media/framer.h"

#include <utility>

#include "lib/finding/words.h"

namespace vq {
namespace {

using Origin = PairFraming::Origin;
using Certainty = Framing::Certainty;

constexpr int kEnoughAttempts = 12;
constexpr int kLongestRest = 100;
constexpr int kConfirmAfter = 4;  // pairs, so that the second is another picture

std::string crops_text(const Crops& crops) {
  const auto part = [&](Side side) { return crops[side] ? to_string(Crop{*crops[side]}) : "all"; };
  return part(kReference) + " of the reference and " + part(kDistorted) + " of the distorted picture";
}

Outline carried_outline(const PairFraming& framing, const std::array<Size, 2>& sizes) {
  Outline outline{};
  if (const std::optional<Side> side = framing.carried)
    outline[*side] = {framing.crops[*side].value(), sizes[*side]};
  return outline;
}

const char* certainty_text(Certainty certainty) {
  return certainty == Certainty::sure     ? "sure"
         : certainty == Certainty::likely ? "likely"
         : certainty == Certainty::flat   ? "too flat to tell"
                                          : "unsure";
}

}  // namespace

Crops Framer::given_crops(const Videos& videos) const {
  return {given_crop(*videos[0], kReference, *config_), given_crop(*videos[1], kDistorted, *config_)};
}

bool Framer::needs_search(const Videos& videos) const {
  const Size size = videos[0]->size;
  const bool alike =
      size == videos[1]->size && same_aspect(videos[0]->aspect_of(size), videos[1]->aspect_of(size));
  return config_->find_framing && !alike && given_crops(videos) == Crops();
}

bool Framer::may_carry(const Crops& given) const {
  return config_->find_framing && given[kReference].has_value() != given[kDistorted].has_value() &&
         !config_->crops[given[kReference] ? kReference : kDistorted]->found;
}

MappedVideo Framer::open(const Videos& videos, Side side) {
  const Interpretation meaning = {.over_grey =
                                      lays_over_grey(*videos[0]->format, *videos[1]->format, *config_)};
  return {*videos[side], side, meaning, std::nullopt, scratch_[side]};
}

// Nothing if that of the fingerprints is to stay.
std::optional<Outline> Framer::find_outline(const Videos& videos, const Request& request) {
  const std::array sizes = {videos[0]->size, videos[1]->size};
  if (sizes != outline_search_.sizes()) {
    outline_search_ = OutlineSearch(sizes, lays_over_grey(*videos[0]->format, *videos[1]->format, *config_));
    outline_settled_ = false;
  }
  outline_settled_ = outline_settled_ || request.fits;

  std::optional<Outline> outline;
  if (const Crops given = given_crops(videos); may_carry(given)) {
    outline = carried_outline(carrier_.frame(videos, given, *config_, !request.fits), sizes);
  } else if (!needs_search(videos)) {
    if (!outline_settled_) outline.emplace();
  } else if (const PairFraming& known = state_.framing; known.confirmed && sizes == sizes_) {
    outline.emplace();
    for (const Side side : {kReference, kDistorted}) {
      if (known.crops[side]) (*outline)[side] = {*known.crops[side], sizes[side]};
    }
  } else if (!outline_settled_) {
    outline = outline_search_.find(request);
  }
  outline_settled_ = outline_settled_ || outline;
  return outline;
}

bool Framer::reframe(const Request& request) {
  const Videos videos = {request.references[request.due].video.get(), request.frame.video.get()};
  if (videos[0] == nullptr || videos[1] == nullptr) return false;
  if (const std::optional<Outline> found = find_outline(videos, request);
      found && *found != printer_.outline())
    printer_.set_outline(*found);
  if (reprinted_at_ == printer_.version()) return false;
  reprinted_at_ = printer_.version();
  const Outline& outline = printer_.outline();
  config_->log(LogCategory::framing, LogLevel::debug, [&] {
    const auto region = [&](Side side) {
      return outline[side].of.empty() ? std::nullopt : std::optional(outline[side].region);
    };
    return "frame " + std::to_string(request.frame.number) + ": pairing now looks at " +
           crops_text({region(kReference), region(kDistorted)});
  });
  for (Frame& frame : request.references) refresh(frame, kReference);
  for (Frame& frame : request.distorted) refresh(frame, kDistorted);
  return true;
}

// At least one crop is the user's. The other may be what an earlier run has carried over.
PairFraming Framer::frame_by_hand(const Videos& videos, const Crops& given, bool examine) {
  if (may_carry(given)) {
    const PairFraming framing = carrier_.frame(videos, given, *config_, examine);
    if (const Outline outline = carried_outline(framing, {videos[0]->size, videos[1]->size});
        outline != printer_.outline())
      printer_.set_outline(outline);
    return framing;
  }
  PairFraming framing = {given, Origin::given};
  for (const Side side : {kReference, kDistorted}) {
    if (!given[side] || !config_->crops[side]->found) continue;
    if (given[side]->size == videos[side]->size) {
      framing.crops[side].reset();
    } else {
      std::tie(framing.carried, framing.confirmed) = std::pair(side, true);
    }
  }
  return framing;
}

void Framer::frame(Decision& decision) {
  if (decision.doubtful) {
    const Outline& known = outline_settled_ ? printer_.outline() : outline_search_.guess();
    decision.outline = {known[0].of.empty() ? "" : to_string(known[0]),
                        known[1].of.empty() ? "" : to_string(known[1])};
  }
  if (!decision.reference || !decision.reference->video || !decision.distorted.video) return;
  const Videos videos = {decision.reference->video.get(), decision.distorted.video.get()};
  const Crops given = given_crops(videos);
  const auto by_hand = [&](Side side) { return given[side] && !config_->crops[side]->found; };
  if (by_hand(kReference) || by_hand(kDistorted)) {
    decision.framing = frame_by_hand(videos, given, decision.shows_partner());
    return;
  }
  if (!needs_search(videos) && given == Crops()) {
    decision.framing = {};
    return;
  }

  follow_formats(videos);
  PairFraming& framing = state_.framing;
  try {
    if (given != Crops()) {
      framing.origin = Origin::found;
      framing.confirmed = true;
      for (const Side side : {kReference, kDistorted})
        framing.crops[side] = given[side] && given[side]->size != sizes_[side] ? given[side] : std::nullopt;
    }
    if (decision.shows_partner() && !framing.confirmed && state_.rest-- <= 0)
      examine(videos, decision.distorted.number);
    if (decision.shows_partner() && given == Crops() && framing.origin == Origin::found &&
        !config_->keeps_framing && state_.review.is_due())
      review(videos);
    check_strips(videos, decision.distorted.number);
  } catch (const Error&) {
    state_.rest = 0;  // scoring meets the same error, and reports it
  }
  decision.framing = framing;
}

void Framer::follow_formats(const Videos& videos) {
  for (const Side side : {kReference, kDistorted}) {
    const Video& video = *videos[side];
    if (formats_[side] == video.format && sizes_[side] == video.size) continue;
    // A format is often stated again with nothing new.
    if (!formats_[side] || sizes_[side] != video.size || *formats_[side] != *video.format) state_ = {};
    formats_[side] = video.format;
    sizes_[side] = video.size;
  }
}

void Framer::examine(const Videos& videos, uint64_t frame) {
  const MappedVideo reference = open(videos, kReference);
  const MappedVideo distorted = open(videos, kDistorted);
  const auto [regions, certainty, misfit] = find_framing({reference.picture(), distorted.picture()});
  const Crops crops = crops_of(regions, sizes_);
  config_->log(LogCategory::framing, LogLevel::debug, [&, certainty = certainty, misfit = misfit] {
    return "frame " + std::to_string(frame) + ": the best fit is " + crops_text(crops) + " (" +
           certainty_text(certainty) + ", misfit " + fixed_text(misfit, 4) + ")";
  });
  if (certainty != Certainty::flat) state_.rest = std::min(state_.attempts++, kLongestRest);
  PairFraming& framing = state_.framing;
  if (framing.origin == Origin::found) return confirm(crops, certainty);

  if (certainty >= Certainty::likely || state_.attempts == 0) framing.crops = crops;
  // Pairs that fit in no way leave it open, but are no reason to keep quiet about the aspect ratios.
  if (state_.attempts >= kEnoughAttempts) framing.origin = Origin::none;
  if (certainty == Certainty::sure || (certainty == Certainty::likely && state_.attempts >= kEnoughAttempts))
    state_ = {.framing = {crops, Origin::found, crops == Crops()}, .rest = kConfirmAfter};
}

void Framer::review(const Videos& videos) {
  const MappedVideo reference = open(videos, kReference);
  const MappedVideo distorted = open(videos, kDistorted);
  const std::optional<Crops> better = state_.review.look({reference.picture(), distorted.picture()},
                                                         state_.framing.crops, state_.framing.confirmed);
  if (!better) return;
  config_->log(LogCategory::framing, LogLevel::debug,
               [&] { return "the pictures now fit better as " + crops_text(*better); });
  state_ = {.framing = {*better, Origin::found, true}};
}

// One pair may have been mispaired, and in a pan that looks like another crop. It takes two to overturn it.
void Framer::confirm(const Crops& crops, Certainty certainty) {
  PairFraming& framing = state_.framing;
  state_.rest = std::max(state_.rest, certainty == Certainty::flat ? 0 : kConfirmAfter);
  if (certainty == Certainty::sure && state_.rival && are_alike(crops, *state_.rival, sizes_) &&
      !are_alike(crops, framing.crops, sizes_)) {
    state_ = {.framing = {*state_.rival, Origin::found, true}};
    return;
  }
  if (certainty == Certainty::sure) state_.rival = crops;
  framing.confirmed = (certainty >= Certainty::likely && are_alike(crops, framing.crops, sizes_)) ||
                      state_.attempts >= kEnoughAttempts;
}

// What is cut off may be plain for a while, like a sky or a dark scene, so it is looked at again and again.
void Framer::check_strips(const Videos& videos, uint64_t frame) {
  constexpr uint64_t kEvery = 32;  // frames
  PairFraming& framing = state_.framing;
  const std::optional<Rect>& crop = framing.crops[kReference];
  if (framing.origin != Origin::found || !crop || framing.cuts_picture ||
      (std::exchange(state_.strips_checked, true) && frame % kEvery != 0))
    return;
  framing.cuts_picture = cuts_picture(open(videos, kReference).picture(), *crop);
}

}  // namespace vq
