#include "lib/media/mapped_video.h"

namespace vq {
namespace {

Format format_of(const StreamFormat& stream, Size size, const Interpretation& meaning) {
  return {.size = size,
          .family = stream.family,
          .depth = stream.depth,
          .sub_x = stream.sub_x,
          .sub_y = stream.sub_y,
          .site_x = stream.sub_x != 0 && !meaning.site.on_column ? 0.5F : 0,
          .site_y = stream.sub_y != 0 && !meaning.site.on_row ? 0.5F : 0,
          .colour = meaning.colour};
}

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
                         const std::optional<Rect>& region, AlignedVector<uint8_t>& scratch, bool download) {
  if (video.resident && download) video.resident->download();
  Samples samples = video.open(side, scratch);
  mapping_ = std::move(samples.mapping);
  picture_ = crop({format_of(*video.format, samples.size, meaning), samples.planes},
                  region_within(samples.visible, side, region));
}

}  // namespace vq
