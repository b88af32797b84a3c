// ADM's passes.
#include "kernels/features/adm.h"
#include "kernels/vulkan/pass_writer.h"
#include "shaders/adm_mask.spv.h"
#include "shaders/adm_split.spv.h"

namespace vq::vulkan {

void write_adm(PassWriter& writer) {
  const FeatureTask& task = writer.task();
  int source = 0;
  size_t used = 0;
  for (int s = 0; s < kAdmScales; ++s) {
    const Size grid = writer.grid(s);
    Dispatch split = writer.over(adm_split_spirv, s == 0 ? task.format.size : writer.grid(s - 1), grid, s);
    split.pass.first = task.format.depth;
    split.pass.source = source;
    split.pass.target = source = static_cast<int>(used);
    used += 2 * count(grid);
    writer.add(split);

    Dispatch mask = writer.over(adm_mask_spirv, grid, grid, s);
    mask.pass.factors = {0, 0, static_cast<float>(adm_region(grid).x),
                         static_cast<float>(adm_region(grid).y)};
    for (int v = 0; v < writer.variants(); ++v) {
      const auto [straight, diagonal] = adm_sensitivities(task.variants[v])[s];
      mask.pass.weights[v] = {straight, straight, diagonal,
                              static_cast<float>(task.variants[v][kAdmGainLimit])};
    }
    mask.pass.first = writer.map_if_wanted(mask, s);
    mask.pass.second = adm_adds_damage(task) ? 1 : 0;
    writer.add_with_sums(mask, s, adm_restored(writer.variants()));
  }
  writer.need_front(used);
  writer.need_back(6 * count(writer.grid(0)));
}

}  // namespace vq::vulkan
