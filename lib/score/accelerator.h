// Scoring on a Vulkan device. A build without Vulkan has no_vulkan.cc behind this header.
#pragma once

#include "kernels/scorer.h"
#include "lib/media/video.h"

namespace vq {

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
