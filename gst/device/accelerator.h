// The element's use of Vulkan. A build without it has no_vulkan.cc behind this header.
#pragma once

#include "gst/media/video.h"
#include "kernels/scorer.h"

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

// Keeps a few frames in flight, for any number of threads. The device is that of the frames, if they
// are on one, and otherwise is opened at the first frame. A live stream's own queue gets no scoring, since
// its frames would wait behind that.
class Accelerator {
 public:
  static constexpr int kFlights = 3;
  struct Result {
    Measurement measurement;
    std::string backend;
  };
  virtual ~Accelerator() = default;
  // Throws DeviceError; after the first, always.
  virtual Result score(const PicturePair& pair, const Neighbours& neighbours,
                       const std::array<const Video*, 2>& videos, const Settings& settings,
                       const std::optional<MapRequest>& map, bool live) = 0;
};
std::unique_ptr<Accelerator> make_accelerator(const std::string& device);

}  // namespace vq
