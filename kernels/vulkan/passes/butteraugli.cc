// Butteraugli's passes. They work in bands of rows, where a buffer cannot hold the picture.
#include "shaders/butteraugli.h"
#include "kernels/vulkan/pass_writer.h"
#include "shaders/butteraugli_combine.spv.h"
#include "shaders/butteraugli_high.spv.h"
#include "shaders/butteraugli_lines.spv.h"
#include "shaders/butteraugli_low.spv.h"
#include "shaders/butteraugli_medium.spv.h"
#include "shaders/butteraugli_opsin.spv.h"

namespace vq::vulkan {
namespace {

constexpr size_t kBackPlanes = 8;

// The last pass runs on a band's own rows, and those before it also on what it reaches.
void add_butteraugli_bands(PassWriter& writer, const Dispatch& combine, int most_held) {
  constexpr int kReach = kLowRadius + kMediumRadius + kHighRadius + kMaskRadius + kErosionStep;
  const Size plane = {combine.pass.width, combine.pass.height};
  const int most = std::max(most_held - 2 * kReach, kGroup.height) / kGroup.height * kGroup.height;
  const int bands = plane.height <= most_held ? 1 : divide_up(plane.height, most);
  const int rows = round_up(divide_up(plane.height, bands), kGroup.height);
  for (int top = 0; top < plane.height; top += rows) {
    const int first = std::max(top - kReach, 0);
    const Size held = {plane.width, std::min(top + rows + kReach, plane.height) - first};
    shader::Pass constants = writer.over({}, plane, writer.grid(0), combine.pass.layer).pass;
    constants.band = {first, first, held.height};
    writer.add({butteraugli_opsin_spirv, constants, tiles(held, kGroup)});
    for (const Code code : std::array<Code, 4>{butteraugli_low_spirv, butteraugli_medium_spirv,
                                               butteraugli_high_spirv, butteraugli_lines_spirv}) {
      writer.add({code, constants, tiles(held, {kGroup.width, shader::kBlurTileHeight})});
    }
    Dispatch own = combine;
    own.pass.band = {top, first, held.height, top / kGroup.height};
    own.groups.height = divide_up(std::min(rows, plane.height - top), kGroup.height);
    writer.add(own);
    writer.need_back(kBackPlanes * count(held));
  }
}

}  // namespace

void write_butteraugli(PassWriter& writer) {
  const Size size = writer.task().format.size;
  constexpr size_t kFrontPlanes = 6;
  constexpr size_t kFewestHeld = 96;
  const Size half = tiles(size, {2, 2});
  const size_t floats = writer.binding_floats();
  const size_t cells =
      std::min(floats / kBackPlanes, (floats - std::min(floats, count(half))) / kFrontPlanes);
  const int held = static_cast<int>(std::min<size_t>(std::max(cells / size.width, kFewestHeld), size.height));
  const size_t front_planes = kFrontPlanes * count({size.width, held});
  writer.need_front(front_planes + count(half));
  Dispatch combine = writer.over(butteraugli_combine_spirv, size, size);
  if (std::min(half.width, half.height) >= kButteraugliLeastSide) {
    Dispatch smaller = writer.over(butteraugli_combine_spirv, half, size, 1);
    smaller.groups = tiles(half, kGroup);
    combine.pass.source = smaller.pass.target = static_cast<int>(front_planes);
    add_butteraugli_bands(writer, smaller, held * size.width / half.width);
  }
  const int first = writer.add_partials(combine, 1);
  const auto groups = static_cast<int>(count(combine.groups));
  for (int i = 0; i < 4; ++i)
    writer.add_total({first + i, groups, 4, i == 0 ? shader::kMaximum : 3 << (i - 1)}, 0, i);
  writer.map_if_wanted(combine, 0);
  add_butteraugli_bands(writer, combine, held);
}

}  // namespace vq::vulkan
