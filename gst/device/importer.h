// From GStreamer's Vulkan images to copies that nothing downstream can disturb. A build without Vulkan, or
// for a version of GStreamer whose images it does not know, has no_vulkan.cc behind this header.
#pragma once

#include "gst/media/buffer_format.h"

namespace vq {

// The caps of the Vulkan images that the sink pads take, after a semicolon; empty if they take none.
std::string vulkan_image_caps();

// Copies one stream's images on their own device. Used by its streaming thread.
class Importer {
 public:
  virtual ~Importer() = default;
  // Never waits for the device. Throws Error.
  virtual std::shared_ptr<Resident> capture(GstBuffer* buffer, const GstVideoInfo& info) = 0;
  // Before the thread returns upstream. Waits for the copy where upstream makes that necessary.
  virtual void settle(Resident& copy) = 0;
  // What had to be assumed, if anything.
  virtual std::string remark() const = 0;
};
std::unique_ptr<Importer> make_importer(GstPad* pad);

}  // namespace vq
