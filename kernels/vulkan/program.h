// The dispatches that compute a plan, and the memory that they need.
#pragma once

#include <span>

#include "kernels/scorer.h"
#include "shaders/interface.h"

namespace vq::vulkan {

// The `results` buffer holds the partial sums, then the finished sums, the features' cells and the map. Sizes
// count floats.
struct Program {
  struct Dispatch {
    std::span<const uint32_t> code;
    shader::Pass pass;
    Size groups;
    bool writes_cells = false;  // at its target
  };
  // A finished sum is a pair of floats. It is the `index`th of a task's layer.
  struct Total {
    shader::ivec4 recipe;
    size_t task;
    size_t layer;
    int index;
    bool of_feature = false;
  };

  // `recipes` is the word of the `frames` buffer at which the totals' recipes will stand.
  Program(const Plan& plan, std::optional<Metric> mapped, size_t recipes);
  // `finished` begins at the totals.
  void read(const float* finished, Results& results, MapLayers* map) const;
  // Gives the dispatch room for `sets` of partial sums, and returns where they begin.
  int add_partials(Dispatch& dispatch, int sets);
  // Has the dispatch write that layer of the map.
  void add_map(Dispatch& dispatch, size_t layer);

  std::vector<Dispatch> dispatches;
  std::vector<Total> totals;
  size_t front = 0;
  size_t back = 0;
  size_t partials = 0;
  size_t cells = 0;
  size_t map_size = 0;
  std::vector<size_t> map_layers;  // in the order in which they lie
};

using Code = std::span<const uint32_t>;
inline constexpr Size kGroup = {shader::kGroupWidth, shader::kGroupHeight};

inline Size tiles(Size size, Size tile) {
  return {divide_up(size.width, tile.width), divide_up(size.height, tile.height)};
}
inline size_t count(Size size) { return static_cast<size_t>(size.area()); }

constexpr int side_of(Rendition rendition) {
  return shader::kRenditionSide + 2 * static_cast<int>(rendition);
}
constexpr int side_at(int offset) {
  return offset == 0 ? side_of(Rendition::compared) : shader::kNeighbourSide + kLongestReach.before + offset;
}
static_assert(side_at(kLongestReach.after) + 1 == shader::kSideCount);

Code psnr_code();
// `mapped` may be null.
void write_features(Program& program, const FeaturePlan& plan, const Recipe* mapped);

}  // namespace vq::vulkan
