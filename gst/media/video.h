// A buffer with what its pad knew when it arrived.
#pragma once

#include <gst/video/video.h>

#include <optional>

#include "gst/glue/handles.h"
#include "kernels/picture/picture.h"
#include "lib/pairing/frame.h"

namespace vq {

inline constexpr const char* kVulkanFeature = "memory:VulkanImage";

// Throws Error, quoting the text. Empty text leaves every part unknown.
GstVideoColorimetry parse_colorimetry(const std::string& text);

struct StreamFormat {
  // Throws Error for caps that cannot be scored.
  explicit StreamFormat(GstCaps* caps);

  GstVideoInfo info{};
  Family family = Family::yuv;
  int depth = 8;
  bool on_device = false;
  // As the caps state them: `info` has defaults filled in.
  GstVideoColorimetry colorimetry{};
  GstVideoChromaSite site = GST_VIDEO_CHROMA_SITE_UNKNOWN;
};

// A frame's copy on a device. Its planes have addresses here, but hold the samples only after download().
class Resident {
 public:
  virtual ~Resident() = default;
  virtual const std::vector<Plane>& planes() const = 0;
  virtual void download() = 0;
};

struct Video {
  Owned<GstBuffer> buffer;
  std::shared_ptr<const StreamFormat> format;
  std::shared_ptr<GstEvent> segment;
  std::shared_ptr<Resident> resident;  // if it came as Vulkan images; `buffer` then has no memory

  bool interlaced() const;
  // Within its crop meta.
  Size size() const;
};

}  // namespace vq
