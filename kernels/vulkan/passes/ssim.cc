// SSIM's pass.
#include "kernels/vulkan/pass_writer.h"
#include "shaders/ssim.spv.h"

namespace vq::vulkan {

void write_ssim(PassWriter& writer) {
  const Size size = writer.task().format.size;
  Dispatch windows = writer.over(ssim_spirv, size, writer.grid(0));
  windows.groups = tiles(size, {shader::kWindowTile, shader::kWindowTile});
  writer.add_with_map(windows);
}

}  // namespace vq::vulkan
