// SSIMULACRA2's passes.
#include "kernels/metrics/ssimulacra2.h"
#include "kernels/vulkan/pass_writer.h"
#include "shaders/ssimulacra2.h"
#include "shaders/ssimulacra2.spv.h"

namespace vq::vulkan {

void write_ssimulacra2(PassWriter& writer) {
  const auto weights = ssimulacra2_weights(writer.task().format.size);
  for (Dispatch& scale : writer.pyramid(ssimulacra2_spirv, 6, {shader::kStripWidth, shader::kStripHeight})) {
    for (int i = 0; i < 18; ++i) {
      shader::vec4& channel = scale.pass.weights[i / 6];
      channel[i % 3] += weights[scale.pass.layer][i];
      channel[3] += weights[scale.pass.layer][i];
    }
    writer.add_with_map(scale, 18);
  }
}

}  // namespace vq::vulkan
