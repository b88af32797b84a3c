// The dispatches that compute a plan, and the memory that they need.
#pragma once

#include <span>

#include "kernels/prepare/plan.h"
#include "shaders/interface.h"

namespace vq::vulkan {

// The `results` buffer holds the partial sums, then the finished sums, then the map. Sizes count floats.
struct Program {
  struct Dispatch {
    std::span<const uint32_t> code;
    shader::Pass pass;
    Size groups;
  };
  // A finished sum is a pair of floats. It is the `index`th of a task's layer.
  struct Total {
    shader::ivec4 recipe;
    size_t task;
    size_t layer;
    int index;
  };

  // `recipes` is the word of the `frames` buffer at which the totals' recipes will stand.
  Program(const Plan& plan, std::optional<Metric> mapped, size_t recipes);
  // `finished` begins at the totals.
  void read(const float* finished, std::vector<Sums>& sums, MapLayers* map) const;

  std::vector<Dispatch> dispatches;
  std::vector<Total> totals;
  size_t front = 0;
  size_t back = 0;
  size_t partials = 0;
  size_t map_size = 0;
};

}  // namespace vq::vulkan
