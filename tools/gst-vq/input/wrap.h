// FFmpeg's frames as the engine's.
#pragma once

#include "lib/media/video.h"
#include "tools/gst-vq/input/av.h"
#include "tools/gst-vq/input/findings.h"
#include "tools/gst-vq/support.h"

namespace tool {

struct Picture {
  std::shared_ptr<const vq::Video> video;
  GstClockTime time = 0;  // in its file
  GstClockTime duration = 0;
  uint64_t coded_bytes = 0;  // 0 for what is not coded video
  explicit operator bool() const { return video != nullptr; }
};

// What the container adds to a frame's own description.
struct Surroundings {
  bool image = false;  // sRGB unless it says otherwise
  AVRational pixel_aspect = {0, 1};
  AVFieldOrder field_order = AV_FIELD_UNKNOWN;
  const uint8_t* display_matrix = nullptr;
};

// For the frames of one stream, which share their format for as long as it stays the same.
class Wrapper {
 public:
  // The video shares the frame's memory, unless it must be turned or the engine cannot read its layout. What
  // the frame does not say, such as its colours, the format does not say either. The picture has no times
  // yet.
  Picture wrap(Av<AVFrame> frame, const Surroundings& surroundings, AVRational rate, Findings& findings);

 private:
  std::shared_ptr<const vq::StreamFormat> format_;
};

}  // namespace tool
