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

}  // namespace vq
