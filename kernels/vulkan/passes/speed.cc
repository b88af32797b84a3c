// SpEED's passes, which reduce the chroma planes.
#include "kernels/features/speed.h"
#include "kernels/vulkan/pass_writer.h"
#include "shaders/speed.spv.h"

namespace vq::vulkan {

void write_speed(PassWriter& writer) {
  const FeatureTask& task = writer.task();
  const auto [plane, scaled, reduced, bilinear] = SpeedGeometry(task.format, task.variants[0]);
  for (int i = 0; i < 4 && !reduced.empty(); ++i) {
    Dispatch reduce = writer.over(speed_spirv, plane, reduced, 1 + i % 2);
    reduce.pass.side += i / 2;
    std::tie(reduce.pass.first, reduce.pass.second) = std::tie(scaled.width, scaled.height);
    reduce.pass.factors[2] = bilinear ? 1 : 0;
    reduce.pass.weights[0] = {static_cast<float>(plane.width) / static_cast<float>(scaled.width),
                              static_cast<float>(plane.height) / static_cast<float>(scaled.height)};
    writer.add_with_cells(reduce, i * count(reduced));
  }
}

}  // namespace vq::vulkan
