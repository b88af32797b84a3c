// MS-SSIM's passes.
#include "kernels/vulkan/pass_writer.h"
#include "shaders/ms_ssim.spv.h"

namespace vq::vulkan {

void write_ms_ssim(PassWriter& writer) {
  for (Dispatch& scale : writer.pyramid(ms_ssim_spirv, 2, {shader::kWindowTile, shader::kWindowTile})) {
    scale.pass.factors[0] = static_cast<float>(255 << (writer.task().format.depth - 8));
    writer.add_with_map(scale, 3);
  }
}

}  // namespace vq::vulkan
