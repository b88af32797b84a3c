// VIF's passes.
#include "kernels/features/vif.h"
#include "kernels/vulkan/pass_writer.h"
#include "shaders/vif.spv.h"

namespace vq::vulkan {

void write_vif(PassWriter& writer) {
  const FeatureTask& task = writer.task();
  int source = 0;
  size_t used = 0;
  for (int s = 0; s < kVifScales; ++s) {
    Dispatch scale = writer.over(vif_spirv, writer.grid(s), writer.grid(s), s);
    scale.pass.source = source;
    if (s + 1 < kVifScales) {
      scale.pass.target = source = static_cast<int>(used);
      used += 2 * count(writer.grid(s + 1));
    }
    for (int v = 0; v < writer.variants(); ++v)
      scale.pass.weights[v][0] = static_cast<float>(task.variants[v][kVifGainLimit]);
    scale.pass.first = writer.map_if_wanted(scale, s);
    writer.add_with_sums(scale, s, 1 + writer.variants());
  }
  writer.need_front(used);
}

}  // namespace vq::vulkan
