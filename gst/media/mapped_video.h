// A buffer opened as a Picture.
#pragma once

#include "gst/media/interpretation.h"

namespace vq {

// Reads in place where the format allows, and unpacks into `scratch` where not. Applies the crop meta
// and then `region`. Throws Error for a buffer that does not hold what it claims.
class MappedVideo {
 public:
  // Without `download`, the picture of a frame on a device only describes it.
  MappedVideo(const Video& video, Side side, const Interpretation& meaning, const std::optional<Rect>& region,
              AlignedVector<uint8_t>& scratch, bool download = true);
  const Picture& picture() const { return picture_; }

 private:
  struct Mapping {
    GstVideoFrame frame{};
    bool mapped = false;
    Mapping() = default;
    Mapping(const Mapping&) = delete;
    Mapping& operator=(const Mapping&) = delete;
    ~Mapping() {
      if (mapped) gst_video_frame_unmap(&frame);
    }
  };

  void map(const Video& video, Side side, bool in_place);

  Mapping mapping_;
  Picture picture_;
};

}  // namespace vq
