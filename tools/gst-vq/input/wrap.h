// FFmpeg's frames as GStreamer's.
#pragma once

#include <gst/video/video.h>

#include "tools/gst-vq/input/av.h"
#include "tools/gst-vq/input/findings.h"
#include "tools/gst-vq/support.h"

namespace tool {

struct Picture {
  std::shared_ptr<GstBuffer> buffer;
  std::shared_ptr<GstCaps> caps;  // without a rate
  uint64_t coded_bytes = 0;       // 0 for what is not coded video
  explicit operator bool() const { return buffer != nullptr; }
};

// What the container adds to a frame's own description.
struct Surroundings {
  bool image = false;  // sRGB unless it says otherwise
  AVRational pixel_aspect = {0, 1};
  AVFieldOrder field_order = AV_FIELD_UNKNOWN;
  const uint8_t* display_matrix = nullptr;
};

// The buffer shares the frame's memory, unless it must be turned or GStreamer has no format for it.
// What the frame does not say, such as its colours, the caps do not say either.
Picture wrap(Av<AVFrame> frame, const Surroundings& surroundings, Findings& findings);

}  // namespace tool
