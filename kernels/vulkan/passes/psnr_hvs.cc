// PSNR-HVS's passes.
#include "kernels/vulkan/pass_writer.h"
#include "shaders/psnr_hvs.spv.h"

namespace vq::vulkan {

void write_psnr_hvs(PassWriter& writer) {
  for (const Dispatch& plane : writer.by_plane(psnr_hvs_spirv, {kGroup.width, 1})) writer.add_with_map(plane);
}

}  // namespace vq::vulkan
