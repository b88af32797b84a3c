// How well parts of two pictures fit each other, and which parts fit best.
#pragma once

#include <bitset>
#include <optional>

#include "kernels/inspect/luma_sums.h"

namespace vq {

// Of the reference and of the distorted picture.
using Regions = std::array<Rect, 2>;

// At each of the four edges, at most one of the pictures is cropped: the other ends there.
class Registration {
 public:
  Registration(const LumaSums& reference, const LumaSums& distorted) : sides_{&reference, &distorted} {}

  Regions whole() const;
  // One less the correlation of the slopes, on a grid with so many cells a side: 0 for a perfect fit whatever
  // the levels, and about 1 for none.
  float misfit(const Regions& regions, int cells);
  // The parts of that grid in which one side has far more detail than the other, as under an overlay. None if
  // they are more than half.
  using Tiles = std::bitset<64>;
  Tiles overlaid(const Regions& regions, int cells);
  float misfit_without(Tiles tiles, const Regions& regions, int cells);
  // The root mean square of the fainter side's slopes, in levels.
  float detail(const Regions& regions, int cells);
  // Plainly, of the means.
  float squared_error(const Regions& regions, int cells);

  // Places to begin a search at: the likely ones, or also every zoom and position.
  std::vector<Regions> seeds(bool all) const;
  // Moves the edges, in steps from half a cell to `least` of a cell, while that improves the fit.
  Regions refine(Regions regions, int cells, double least);
  // With one edge (left, top, right, bottom) moved so many steps into the reference, or if negative, into the
  // distorted picture. A step is a chroma sample. Empty if too little would be left.
  std::optional<Regions> moved(const Regions& regions, int edge, int steps) const;
  int step(int side, int axis) const;
  // From now on a step is one pixel.
  void split_chroma() { split_chroma_ = true; }

 private:
  struct Moments {
    double both = 0;
    std::array<double, 2> own{};
    double count = 0;
    float misfit() const;
  };
  Size sample(const Regions& regions, int cells);
  Moments slopes(const Regions& regions, int cells);
  std::array<Moments, 64> slopes_by_tile(const Regions& regions, int cells);
  Moments slopes_within(Size grid, const Rect& part) const;

  std::array<const LumaSums*, 2> sides_;
  bool split_chroma_ = false;
  std::array<std::vector<float>, 2> means_;
  std::array<std::pair<Rect, Size>, 2> sampled_{};
};

inline int& begin_of(Rect& rect, int axis) { return axis == 0 ? rect.x : rect.y; }
inline int& length_of(Size& size, int axis) { return axis == 0 ? size.width : size.height; }

}  // namespace vq
