// A buffer with what its pad knew when it arrived.
#pragma once

#include <gst/video/video.h>

#include <optional>

#include "gst/handles.h"
#include "kernels/picture/picture.h"

namespace vq {

inline constexpr const char* kVulkanFeature = "memory:VulkanImage";

// Throws Error, quoting the text. Empty text leaves every part unknown.
GstVideoColorimetry parse_colorimetry(const std::string& text);

struct StreamFormat {
  // Throws Error for caps that cannot be scored.
  explicit StreamFormat(GstCaps* caps);

  GstVideoInfo info{};
  Family family = Family::yuv;
  bool on_device = false;
  // As the caps state them: `info` has defaults filled in.
  GstVideoColorimetry colorimetry{};
  GstVideoChromaSite site = GST_VIDEO_CHROMA_SITE_UNKNOWN;
};

struct Video {
  Owned<GstBuffer> buffer;
  std::shared_ptr<const StreamFormat> format;
  std::shared_ptr<GstEvent> segment;

  bool interlaced() const;
};

}  // namespace vq
