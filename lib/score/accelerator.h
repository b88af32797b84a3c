// Scoring on a Vulkan device. A build without Vulkan has no_vulkan.cc behind this header.
#pragma once

#include "kernels/scorer.h"
#include "lib/media/video.h"

namespace vq {

// Keeps a few frames in flight, for any number of threads. The device is that of the frames, if they
// are on one, and otherwise is opened at the first frame. With `from_memory`, frames on a device are
// downloaded and scored like any others. That is for pictures that were changed on the CPU, and for a live
// stream, whose frames would wait behind the scoring on its own queue.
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
                       const std::optional<MapRequest>& map, bool from_memory) = 0;
};
std::unique_ptr<Accelerator> make_accelerator(const std::string& device);

}  // namespace vq
