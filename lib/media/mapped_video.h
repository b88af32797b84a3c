// A video opened as a Picture.
#pragma once

#include "lib/media/interpretation.h"

namespace vq {

Format format_of(const StreamFormat& stream, Size size, const Interpretation& meaning);

// The visible part of a video, or `region` of that. The video and `scratch` must outlive it. Throws Error as
// Video::open() does, or for a region that does not fit.
class MappedVideo {
 public:
  // For what cannot be read in place.
  struct Scratch {
    AlignedVector<uint8_t> unpacked;
    Flattener flattener;
  };

  // Without `download`, the picture of a frame on a device only describes it, unless it is to be laid over
  // grey.
  MappedVideo(const Video& video, Side side, const Interpretation& meaning, const std::optional<Rect>& region,
              Scratch& scratch, bool download = true);
  const Picture& picture() const { return picture_; }
  void set_window(const Window& window) { picture_.format.window = window; }
  // Whether the picture is a copy, laid over grey.
  bool is_flattened() const { return flattened_; }
  // The picture with the colours that transparency hides.
  const Picture& as_stored() const { return stored_; }
  // Of the region. It downloads a frame with alpha.
  Opacity opacity() const;
  // After that, and only if it has alpha: the region's, as a grey picture.
  Picture mask() const;

 private:
  const Video* video_;
  std::shared_ptr<const void> mapping_;
  Picture stored_;
  Picture picture_;
  std::optional<Alpha> alpha_;  // of the visible part
  Rect region_;                 // in that
  bool flattened_ = false;
};

}  // namespace vq
