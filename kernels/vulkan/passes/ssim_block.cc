// The pass of SSIM on separate blocks.
#include "kernels/vulkan/pass_writer.h"
#include "shaders/ssim_block.spv.h"

namespace vq::vulkan {

void write_ssim_block(PassWriter& writer) {
  writer.add_with_map(writer.over(ssim_block_spirv, writer.task().format.size, writer.grid(0)));
}

}  // namespace vq::vulkan
