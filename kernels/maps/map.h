// Where in the picture a metric finds its error.
#pragma once

#include <vector>

#include "kernels/picture/picture.h"
#include "kernels/simd/level.h"

namespace vq {

// Sample (i, j) is centred on (origin_x + i * step_x, origin_y + j * step_y) of the compared picture,
// whose first pixel has its centre at (0.5, 0.5).
struct Grid {
  Size size;
  double origin_x = 0.5;
  double origin_y = 0.5;
  double step_x = 1;
  double step_y = 1;
  bool operator==(const Grid&) const = default;
};

// Errors on a grid; 0 means identical. Rows have room for two vectors on either side.
class Map {
 public:
  // Keeps its memory when that is large enough.
  void reset(const Grid& grid, float weight) {
    grid_ = grid;
    weight_ = weight;
    stride_ = round_up(grid.size.width, kMaxLanes) + 2 * kMargin;
    if (const size_t floats = stride_ * grid.size.height; values_.size() < floats) values_.resize(floats);
  }
  const Grid& grid() const { return grid_; }
  float weight() const { return weight_; }
  void set_weight(float weight) { weight_ = weight; }
  float* row(int y) { return values_.data() + y * stride_ + kMargin; }
  const float* row(int y) const { return values_.data() + y * stride_ + kMargin; }

 private:
  static constexpr int kMargin = 2 * kMaxLanes;
  Grid grid_;
  float weight_ = 1;
  ptrdiff_t stride_ = 0;
  AlignedVector<float> values_;
};

// A metric writes one layer per plane or scale, finest first. Flattening sums them into the first.
struct MapLayers {
  Size picture;
  std::vector<Map> layers;
};

void flatten(MapLayers& map, Simd level);

}  // namespace vq
