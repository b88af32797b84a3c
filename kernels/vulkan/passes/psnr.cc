// PSNR's passes. All four of a workgroup's partial sums are squared errors.
#include "kernels/vulkan/pass_writer.h"
#include "shaders/psnr.spv.h"

namespace vq::vulkan {

void write_psnr(PassWriter& writer) {
  for (Dispatch& plane : writer.by_plane(psnr_spirv)) {
    const int first = writer.add_partials(plane, 1);
    writer.add_total({first, 4 * static_cast<int>(count(plane.groups)), 1, shader::kPlainSum},
                     plane.pass.layer, 0);
    writer.map_if_wanted(plane, plane.pass.layer);
    writer.add(plane);
  }
}

}  // namespace vq::vulkan
