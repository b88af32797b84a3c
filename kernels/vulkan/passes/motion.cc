// The passes of VMAF's motion.
#include "kernels/features/motion.h"
#include "kernels/vulkan/pass_writer.h"
#include "shaders/motion.spv.h"

namespace vq::vulkan {

void write_motion(PassWriter& writer) {
  const FeatureTask& task = writer.task();
  const int span = motion_span(task.variants[0]);
  for (int at = span - task.reach.before; at <= task.reach.after; ++at) {
    Dispatch difference = writer.over(motion_spirv, task.format.size, task.format.size);
    difference.pass.side = side_at(at);
    difference.pass.first = side_at(at - span);
    writer.add_with_sums(difference, 0, 1, motion_sum_at(at));
  }
}

}  // namespace vq::vulkan
