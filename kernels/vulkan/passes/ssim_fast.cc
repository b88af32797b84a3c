// The passes of SSIM as FFmpeg and x264 print it.
#include "kernels/vulkan/pass_writer.h"
#include "shaders/ssim_fast.spv.h"

namespace vq::vulkan {

void write_ssim_fast(PassWriter& writer) {
  for (const Dispatch& plane : writer.by_plane(ssim_fast_spirv)) writer.add_with_map(plane);
}

}  // namespace vq::vulkan
