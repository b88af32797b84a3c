#include "kernels/inspect/registration.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace vq {

Regions Registration::whole() const {
  return {Rect{0, 0, sides_[0]->format().size}, Rect{0, 0, sides_[1]->format().size}};
}

int Registration::step(int side, int axis) const {
  if (split_chroma_) return 1;
  return 1 << (axis == 0 ? sides_[side]->format().sub_x : sides_[side]->format().sub_y);
}

// The grid depends on the pictures alone, so that the misfits of all regions compare.
Size Registration::sample(const Regions& regions, int cells) {
  const auto [first, second] = whole();
  const Size grid = {std::max(std::min({cells, first.size.width / 2, second.size.width / 2}), 1),
                     std::max(std::min({cells, first.size.height / 2, second.size.height / 2}), 1)};
  for (int side = 0; side < 2; ++side) {
    if (std::exchange(sampled_[side], {regions[side], grid}) != std::pair(regions[side], grid))
      sides_[side]->sample(regions[side], grid, means_[side]);
  }
  return grid;
}

Registration::Moments Registration::slopes_within(Size grid, const Rect& part) const {
  Moments sums = {.count = 2 * part.size.area()};
  // A bar bleeds into the lines next to it, which would push a crop inwards.
  const int rim = std::min(grid.width, grid.height) >= 64 ? 2 : 0;
  const int left = std::max(part.x, 1 + rim);
  const int right = std::min(part.x + part.size.width, grid.width - rim);
  for (int y = std::max(part.y, 1 + rim); y < std::min(part.y + part.size.height, grid.height - rim); ++y) {
    const float* a = &means_[0][static_cast<size_t>(y) * grid.width];
    const float* b = &means_[1][static_cast<size_t>(y) * grid.width];
    std::array<float, 3> row{};
    for (int x = left; x < right; ++x) {
      const std::array across = {a[x] - a[x - 1], b[x] - b[x - 1]};
      const std::array down = {a[x] - a[x - grid.width], b[x] - b[x - grid.width]};
      row[0] += across[0] * across[0] + down[0] * down[0];
      row[1] += across[1] * across[1] + down[1] * down[1];
      row[2] += across[0] * across[1] + down[0] * down[1];
    }
    sums.own[0] += row[0], sums.own[1] += row[1], sums.both += row[2];
  }
  return sums;
}

Registration::Moments Registration::slopes(const Regions& regions, int cells) {
  const Size grid = sample(regions, cells);
  return slopes_within(grid, {0, 0, grid});
}

std::array<Registration::Moments, 64> Registration::slopes_by_tile(const Regions& regions, int cells) {
  const Size grid = sample(regions, cells);
  std::array<Moments, 64> tiles;
  for (int i = 0; i < 64; ++i) {
    const int x = grid.width * (i % 8) / 8;
    const int y = grid.height * (i / 8) / 8;
    tiles[i] =
        slopes_within(grid, {x, y, {grid.width * (i % 8 + 1) / 8 - x, grid.height * (i / 8 + 1) / 8 - y}});
  }
  return tiles;
}

float Registration::Moments::misfit() const {
  const double rounding = 1e-3 * count;
  return static_cast<float>(1 - both / std::sqrt((own[0] + rounding) * (own[1] + rounding)));
}

float Registration::misfit(const Regions& regions, int cells) { return slopes(regions, cells).misfit(); }

Registration::Tiles Registration::overlaid(const Regions& regions, int cells) {
  constexpr double kPlainSlope = 16;  // squared levels
  Tiles found;
  for (size_t i = 0; const Moments& tile : slopes_by_tile(regions, cells))
    found[i++] = std::ranges::max(tile.own) > 4 * std::ranges::min(tile.own) + kPlainSlope * tile.count;
  return 2 * found.count() > found.size() ? Tiles() : found;
}

float Registration::misfit_without(Tiles tiles, const Regions& regions, int cells) {
  Moments sums;
  for (size_t i = 0; const Moments& tile : slopes_by_tile(regions, cells)) {
    if (tiles[i++]) continue;
    sums = {sums.both + tile.both,
            {sums.own[0] + tile.own[0], sums.own[1] + tile.own[1]},
            sums.count + tile.count};
  }
  return sums.misfit();
}

float Registration::detail(const Regions& regions, int cells) {
  const Moments sums = slopes(regions, cells);
  return static_cast<float>(std::sqrt(std::min(sums.own[0], sums.own[1]) / sums.count));
}

float Registration::squared_error(const Regions& regions, int cells) {
  const Size grid = sample(regions, cells);
  double sum = 0;
  for (size_t i = 0; i < means_[0].size(); ++i)
    sum += (means_[0][i] - means_[1][i]) * (means_[0][i] - means_[1][i]);
  return static_cast<float>(sum / grid.area());
}

std::optional<Regions> Registration::moved(const Regions& regions, int edge, int steps) const {
  const int axis = edge % 2;
  const bool low = edge < 2;
  Regions result = regions;
  Regions full = whole();
  const auto inset = [&](int side) {
    const int begin = begin_of(result[side], axis);
    return low ? begin : length_of(full[side].size, axis) - begin - length_of(result[side].size, axis);
  };
  const auto set_inset = [&](int side, int pixels) {
    const int change = pixels - inset(side);
    length_of(result[side].size, axis) -= change;
    if (low) begin_of(result[side], axis) += change;
  };
  // One side's crop is undone before the other's begins.
  const int into = steps > 0 ? 0 : 1;
  const int side = inset(1 - into) > 0 ? 1 - into : into;
  set_inset(side, std::max(inset(side) + (side == into ? 1 : -1) * std::abs(steps) * step(side, axis), 0));
  if (5 * length_of(result[side].size, axis) < length_of(full[side].size, axis)) return std::nullopt;
  return result;
}

Regions Registration::refine(Regions regions, int cells, double least) {
  constexpr int kMostRounds = 12;
  float best = misfit(regions, cells);
  const auto take = [&](const std::optional<Regions>& other) {
    const float fit = other ? misfit(*other, cells) : best;
    if (!(fit < best)) return false;
    best = fit, regions = *other;
    return true;
  };
  for (double share = 0.5; share >= least; share /= 2) {
    bool finest = true;
    for (int round = 0, improved = 1; improved != 0 && round < kMostRounds; ++round) {
      improved = 0;
      for (int axis = 0; axis < 2; ++axis) {
        const int cropped = length_of(regions[1].size, axis) < length_of(whole()[1].size, axis) ? 1 : 0;
        const int steps = std::max(
            static_cast<int>(share * length_of(regions[cropped].size, axis) / cells / step(cropped, axis)),
            1);
        finest = finest && steps == 1;
        for (const int way : {steps, -steps}) {
          // Each edge alone, then both: errors in the two tend to hide each other.
          improved += take(moved(regions, axis, way)) || take(moved(regions, axis + 2, way)) ? 1 : 0;
          for (const int other : {way, -way}) {
            if (const auto half = moved(regions, axis, way))
              improved += take(moved(*half, axis + 2, other)) ? 1 : 0;
          }
        }
      }
    }
    if (finest) break;
  }
  return regions;
}

std::vector<Regions> Registration::seeds(bool all) const {
  std::vector<Regions> found = {whole()};
  const auto place = [&](int side, double width, double height, bool anywhere) {
    const Size outer = whole()[side].size;
    const Size size = {
        std::min(static_cast<int>(std::lround(width / step(side, 0))) * step(side, 0), outer.width),
        std::min(static_cast<int>(std::lround(height / step(side, 1))) * step(side, 1), outer.height)};
    if (5 * size.width < outer.width || 5 * size.height < outer.height) return;
    // An even number of strides, so that the middle is among the places.
    const auto places = [&](int axis, int spare, int length) {
      const int strides = anywhere ? 2 * std::min((spare * 10 + length - 1) / length, 16) : 0;
      std::vector<int> offsets;
      for (int i = 0; i <= strides; ++i)
        offsets.push_back((strides == 0 ? spare / 2 : spare * i / strides) / step(side, axis) *
                          step(side, axis));
      return offsets;
    };
    for (const int y : places(1, outer.height - size.height, size.height)) {
      for (const int x : places(0, outer.width - size.width, size.width))
        found.emplace_back(whole())[side] = {x, y, size};
    }
  };
  for (int side = 0; side < 2; ++side) {
    const Size outer = whole()[side].size;
    const Size other = whole()[1 - side].size;
    const double fitting = std::min(1.0 * outer.width / other.width, 1.0 * outer.height / other.height);
    if (fitting >= 1) place(side, other.width, other.height, all);
    place(side, fitting * other.width, fitting * other.height, true);
    for (double zoom = 0.94; zoom > 0.45; zoom *= 0.94) {
      place(side, zoom * fitting * other.width, zoom * fitting * other.height, all);
      // Pixels that are not square.
      place(side, outer.width, zoom * outer.height, all);
      place(side, zoom * outer.width, outer.height, all);
    }
  }
  return found;
}

}  // namespace vq
