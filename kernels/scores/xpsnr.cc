#include "kernels/scores/xpsnr.h"

#include <algorithm>
#include <cmath>

namespace vq {
namespace {

double share_of_uhd(Size size) { return size.area() / (3840.0 * 2160.0); }

double block_weight(const XpsnrGeometry& geometry, int column, int row, const float* sums, int depth) {
  const int block = geometry.block;
  const int cell = geometry.cell;
  const Size whole = {std::min(block, geometry.size.width - column * block),
                      std::min(block, geometry.size.height - row * block)};
  const int right = whole.width - (column + 1 == geometry.blocks.width ? cell : 0);
  const int bottom = whole.height - (row + 1 == geometry.blocks.height ? cell : 0);
  const Size inner = {right - (column == 0 ? cell : 0), bottom - (row == 0 ? cell : 0)};
  if (inner.empty()) return 1;
  // FFmpeg finds no activity in space in a narrow block of a halved picture.
  const double space = cell > 1 && right <= 12 ? 0 : sums[kXpsnrSpace] / inner.area();
  return 1 / std::max(space + 2 * sums[kXpsnrTime] / whole.area(), std::ldexp(1.0, depth - 6));
}

// No block counts for more than the most of its left, right and upper neighbours. At the end of a row, and at
// the start of the picture, FFmpeg picks these in its own way.
void smooth(std::vector<double>& weights, int columns) {
  const int count = static_cast<int>(weights.size());
  for (int i = 0; i + 1 < count; ++i) {
    const int column = i % columns;
    const double left = i > 0 ? weights[i - 1] : 0;
    double limit = column + 1 == columns ? left
                   : column == 0         ? weights[i + 1]
                                         : std::max(left, weights[i + 1]);
    if (i >= columns) limit = std::max(limit, weights[i - columns]);
    weights[i] = std::min(weights[i], limit);
  }
  if (const int last = count - 1; last > columns)
    weights[last] = std::min(weights[last], std::max(weights[last - 1], weights[last - columns]));
}

}  // namespace

XpsnrGeometry::XpsnrGeometry(Size picture)
    : size(picture),
      block(4 * static_cast<int>(std::lround(32 * std::sqrt(share_of_uhd(size))))),
      weighted(block > 0),
      cell(size.area() > 2048 * 1152 ? 2 : 1) {
  block = std::max(block, 4);
  blocks = {divide_up(size.width, block), divide_up(size.height, block)};
}

void pool_xpsnr(std::span<const float> cells, const Format& format, Map* map, Measurement& result) {
  const XpsnrGeometry geometry(format.size);
  const int columns = geometry.blocks.width;
  thread_local std::vector<double> weights;
  weights.assign(cells.size() / kXpsnrSums, 1);
  if (geometry.weighted) {
    const double usual =
        std::sqrt(std::ldexp(16.0, 2 * format.depth - 9) / std::sqrt(share_of_uhd(format.size)));
    for (int i = 0; i < std::ssize(weights); ++i)
      weights[i] =
          usual * block_weight(geometry, i % columns, i / columns, &cells[i * kXpsnrSums], format.depth);
    if (format.size.area() <= 640 * 480) smooth(weights, columns);
  }

  double least = HUGE_VAL;
  for (int p = 0; p < format.planes(); ++p) {
    double sum = 0;
    for (size_t i = 0; i < weights.size(); ++i) sum += weights[i] * cells[i * kXpsnrSums + p];
    result.weighted_errors[p] = std::sqrt(std::round(sum) / format.plane_size(p).area()) / format.peak();
    const double score = xpsnr_of(result.weighted_errors[p], format.depth);
    result.scores.set(field_index(Metric::xpsnr) + 1 + p, score);
    least = std::min(least, score);
  }
  result.scores.set(field_index(Metric::xpsnr), least);
  result.weighted_depth = format.depth;

  const int per_block = geometry.block / kPsnrCell;
  for (int y = 0; map != nullptr && y < map->grid().size.height; ++y) {
    for (int x = 0; x < map->grid().size.width; ++x)
      map->row(y)[x] *= static_cast<float>(weights[y / per_block * columns + x / per_block]);
  }
}

}  // namespace vq
