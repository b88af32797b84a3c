// The dispatches that compute a plan, and the memory that they need.
#pragma once

#include <span>

#include "kernels/vulkan/upload.h"

namespace vq::vulkan {

// In bytes.
struct Bindings {
  size_t wanted;  // what can work in bands keeps its buffers within this
  size_t most;    // that the device binds at once
};
// Every device can bind a buffer from any multiple of this.
inline constexpr size_t kWindowAlignment = 256;

// The `results` buffer holds the partial sums, then the finished sums, the features' cells and the map. Sizes
// count floats.
struct Program {
  struct Dispatch {
    std::span<const uint32_t> code;
    shader::Pass pass;
    Size groups;
    bool writes_cells = false;  // at its target
    size_t window = 0;          // the byte from which `frames` is bound
  };
  // A finished sum is a pair of floats. It is the `index`th of a task's layer.
  struct Total {
    shader::ivec4 recipe;
    size_t task;
    size_t layer;
    int index;
  };

  Program(const Plan& plan, std::optional<Metric> mapped, const Upload& upload, Bindings bindings,
          PassFinder find_passes);
  // `finished` begins at the totals.
  void read(const float* finished, Results& results, MapLayers* map) const;

  std::vector<Dispatch> dispatches;
  std::vector<Total> totals;
  std::vector<uint32_t> tables;  // that follow the pictures in the `frames` buffer
  size_t front = 0;
  size_t back = 0;
  size_t partials = 0;
  size_t cells = 0;
  size_t map_size = 0;
  std::vector<size_t> map_layers;  // in the order in which they lie
};

using Code = std::span<const uint32_t>;
using Dispatch = Program::Dispatch;
inline constexpr Size kGroup = {shader::kGroupWidth, shader::kGroupHeight};

inline Size tiles(Size size, Size tile) {
  return {divide_up(size.width, tile.width), divide_up(size.height, tile.height)};
}
inline size_t count(Size size) { return static_cast<size_t>(size.area()); }

constexpr int side_of(Rendition rendition) {
  return shader::kRenditionSide + 2 * static_cast<int>(rendition);
}
// The reference of the pair at that offset; the distorted side follows it.
constexpr int side_at(int offset) {
  if (offset == 0) return side_of(Rendition::compared);
  return shader::kNeighbourSide + 2 * (kLongestReach.before + (offset < 0 ? offset : offset - 1));
}
static_assert(side_at(kLongestReach.after) + 2 == shader::kSideCount);
static_assert(shader::kSideCount * sizeof(shader::Side) <= 16384);

// Whether the device can do all the scaling that the plan needs, if it needs any.
bool scales_on_device(const Plan& plan);
void write_scaling(Program& program, const Upload& upload);

}  // namespace vq::vulkan
