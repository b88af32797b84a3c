// A buffer opened as a Picture.
#pragma once

#include "gst/media/interpretation.h"

namespace vq {

// Throws Error for a buffer that does not hold what it claims.
class Mapping {
 public:
  Mapping(const Video& video, Side side);
  ~Mapping() { gst_video_frame_unmap(&frame_); }
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  const GstVideoFrame& frame() const { return frame_; }

 private:
  GstVideoFrame frame_{};
};

// Reads in place where the format allows, and unpacks into `scratch` where not. Applies the crop meta
// and then `region`. Throws Error as Mapping does.
class MappedVideo {
 public:
  // Without `download`, the picture of a frame on a device only describes it.
  MappedVideo(const Video& video, Side side, const Interpretation& meaning, const std::optional<Rect>& region,
              AlignedVector<uint8_t>& scratch, bool download = true);
  const Picture& picture() const { return picture_; }

 private:
  std::optional<Mapping> mapping_;
  Picture picture_;
};

}  // namespace vq
