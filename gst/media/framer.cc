#include "gst/media/framer.h"

#include "gst/media/mapped_video.h"

namespace vq {

std::optional<Rect> given_crop(const Video& video, Side side, const Config& config) {
  const std::optional<Crop>& crop = config.crops[side];
  return crop && (crop->of.empty() || crop->of == video.size()) ? std::optional(crop->region) : std::nullopt;
}

bool needs_framing(const std::array<const Video*, 2>& videos, const Config& config) {
  return config.find_framing && videos[0]->size() != videos[1]->size() &&
         !given_crop(*videos[0], kReference, config) && !given_crop(*videos[1], kDistorted, config);
}

Framer::Choice Framer::choose(uint64_t turn, const std::array<const Video*, 2>& videos,
                              const Config& config) {
  std::unique_lock lock(mutex_);
  turned_.wait(lock, [&] { return turn_ == turn; });
  ++turn_;
  turned_.notify_all();
  return choose_in_turn(videos, config);
}

Framer::Choice Framer::choose_in_turn(const std::array<const Video*, 2>& videos, const Config& config) {
  constexpr int kEnoughAttempts = 12;
  constexpr int kLongestRest = 100;
  if (!needs_framing(videos, config)) {
    const Crops crops = {given_crop(*videos[0], kReference, config),
                         given_crop(*videos[1], kDistorted, config)};
    return {crops, crops[0] || crops[1] ? Origin::given : Origin::none};
  }
  for (const Side side : {kReference, kDistorted}) {
    const Video& video = *videos[side];
    if (formats_[side] != video.format || sizes_[side] != video.size()) {
      // Caps are often sent again with nothing new.
      if (!formats_[side] || sizes_[side] != video.size() ||
          !gst_video_info_is_equal(&formats_[side]->info, &video.format->info))
        state_ = {};
      formats_[side] = video.format;
      sizes_[side] = video.size();
    }
  }
  if (state_.choice.origin == Origin::found || state_.rest-- > 0) return state_.choice;

  const MappedVideo reference(*videos[0], kReference, {}, std::nullopt, unpacked_[0]);
  const MappedVideo distorted(*videos[1], kDistorted, {}, std::nullopt, unpacked_[1]);
  const auto [regions, certainty, misfit] = find_framing({reference.picture(), distorted.picture()});
  using enum Framing::Certainty;
  if (certainty != flat) state_.rest = std::min(state_.attempts++, kLongestRest);
  if (certainty >= likely || state_.attempts == 0) {
    for (const Side side : {kReference, kDistorted})
      state_.choice.crops[side] =
          regions[side].size != sizes_[side] ? std::optional(regions[side]) : std::nullopt;
  }
  // Pairs that fit in no way leave it open, but are no reason to keep quiet about the aspect ratios.
  if (state_.attempts >= kEnoughAttempts) state_.choice.origin = Origin::none;
  if (certainty == sure || (certainty == likely && state_.attempts >= kEnoughAttempts))
    state_.choice.origin = Origin::found;
  return state_.choice;
}

}  // namespace vq
