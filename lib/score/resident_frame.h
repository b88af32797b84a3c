// A frame's copy on a Vulkan device.
#pragma once

#include "kernels/vulkan/backend.h"
#include "lib/media/video.h"

namespace vq {

struct ResidentFrame final : Resident {
  explicit ResidentFrame(std::unique_ptr<vulkan::DeviceFrame> copy) : frame(std::move(copy)) {}
  const std::vector<Plane>& planes() const override { return frame->planes; }
  void download() override { frame->download(); }

  std::unique_ptr<vulkan::DeviceFrame> frame;
};

}  // namespace vq
