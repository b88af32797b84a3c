// XPSNR's passes.
#include "kernels/metrics/xpsnr.h"
#include "kernels/vulkan/pass_writer.h"
#include "shaders/psnr.spv.h"
#include "shaders/xpsnr.spv.h"

namespace vq::vulkan {

void write_xpsnr(PassWriter& writer) {
  const FeatureTask& task = writer.task();
  const Format& format = task.format;
  const XpsnrGeometry geometry(format.size);
  Dispatch blocks = writer.over(xpsnr_spirv, format.size, geometry.blocks, format.planes());
  blocks.groups = geometry.blocks;
  std::tie(blocks.pass.first, blocks.pass.second) = std::tie(geometry.block, geometry.cell);
  blocks.pass.source = side_at(-1);
  blocks.pass.factors[2] = xpsnr_has_high_rate(task.rate) ? -2 : -1;
  blocks.pass.factors[3] = xpsnr_has_high_rate(task.rate) ? 1 : 0;
  blocks.pass.weights[0] = {static_cast<float>(format.sub_x), static_cast<float>(format.sub_y)};
  writer.add_with_cells(blocks, 0);

  // The map starts as PSNR's, whose sums go unread.
  Dispatch errors = writer.over(psnr_spirv, format.size, writer.grid(0));
  writer.map_if_wanted(errors, 0);
  if (errors.pass.map == shader::kNowhere) return;
  writer.add_partials(errors, 1);
  writer.add(errors);
}

}  // namespace vq::vulkan
