#include "lib/media/mapped_video.h"

namespace vq {

Format format_of(const StreamFormat& stream, Size size, const Interpretation& meaning) {
  return {.size = size,
          .family = stream.family,
          .depth = stream.depth,
          .sub_x = stream.sub_x,
          .sub_y = stream.sub_y,
          .site_x = stream.sub_x != 0 && !meaning.site.on_column ? 0.5F : 0,
          .site_y = stream.sub_y != 0 && !meaning.site.on_row ? 0.5F : 0,
          .colour = meaning.colour,
          .interlaced = meaning.by_field};
}

namespace {

Rect region_within(const Rect& visible, Side side, const std::optional<Rect>& wanted) {
  if (!wanted) return visible;
  if (!wanted->fits(visible.size)) {
    throw Error(kSideNames[side] + ("-crop is " + to_string(wanted->size)) + " at " +
                std::to_string(wanted->x) + "," + std::to_string(wanted->y) + ", which does not fit in the " +
                to_string(visible.size) + " picture.");
  }
  return {visible.x + wanted->x, visible.y + wanted->y, wanted->size};
}

}  // namespace

MappedVideo::MappedVideo(const Video& video, Side side, const Interpretation& meaning,
                         const std::optional<Rect>& region, Scratch& scratch, bool download)
    : video_(&video) {
  if (video.resident && download) video.resident->download();
  Samples samples = video.open(side, scratch.unpacked);
  mapping_ = std::move(samples.mapping);
  const Rect within = region_within(samples.visible, side, region);
  const Picture whole = {format_of(*video.format, samples.size, meaning), samples.planes};
  picture_ = stored_ = crop(whole, within);
  if (!samples.alpha) return;
  alpha_ = crop(*samples.alpha, samples.visible);
  region_ = region.value_or(Rect{0, 0, samples.visible.size});
  flattened_ = meaning.over_grey && opacity().least < 1;
  if (flattened_) picture_ = crop(scratch.flattener.flatten(whole, *samples.alpha), within);
}

Picture MappedVideo::mask() const {
  const Alpha alpha = crop(alpha_.value(), region_);
  return {
      {.size = region_.size, .family = Family::grey, .depth = alpha.depth, .colour = {.full_range = true}},
      {alpha.plane}};
}

Opacity MappedVideo::opacity() const {
  if (!alpha_) return {};
  Opacity visible = video_->known_opacity;
  if (visible.least < 0) {
    if (video_->resident) video_->resident->download();
    video_->known_opacity = visible = opacity_of(*alpha_, video_->size);
  }
  if (visible.least == visible.most || region_.size == video_->size) return visible;
  return opacity_of(crop(*alpha_, region_), region_.size);
}

}  // namespace vq
