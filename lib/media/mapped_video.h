// A video opened as a Picture.
#pragma once

#include "lib/media/interpretation.h"

namespace vq {

// The visible part of a video, or `region` of that. The video and `scratch` must outlive it. Throws Error as
// Video::open() does, or for a region that does not fit.
class MappedVideo {
 public:
  // Without `download`, the picture of a frame on a device only describes it.
  MappedVideo(const Video& video, Side side, const Interpretation& meaning, const std::optional<Rect>& region,
              AlignedVector<uint8_t>& scratch, bool download = true);
  const Picture& picture() const { return picture_; }

 private:
  std::shared_ptr<const void> mapping_;
  Picture picture_;
};

}  // namespace vq
