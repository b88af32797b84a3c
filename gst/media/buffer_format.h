// What a stream's caps say.
#pragma once

#include <gst/video/video.h>

#include "gst/glue/handles.h"
#include "lib/media/video.h"

namespace vq {

inline constexpr const char* kVulkanFeature = "memory:VulkanImage";

struct BufferFormat : StreamFormat {
  // Throws Error for caps that cannot be scored.
  explicit BufferFormat(GstCaps* caps);

  GstVideoInfo info{};
  bool on_device = false;
};

// The caps and the segment in force on a pad. Either may be null.
struct StreamState {
  std::shared_ptr<const BufferFormat> format;
  std::shared_ptr<GstEvent> segment;
};

// False for the float formats that follow GStreamer 1.28, and for any with a flag that is newer than those.
bool has_integer_samples(const GstVideoFormatInfo& layout);
// Raw video in system memory, in every format for which that is true.
std::string readable_caps();

}  // namespace vq
