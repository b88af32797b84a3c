#include "kernels/metrics/xpsnr.h"

#include <algorithm>
#include <cmath>

#include "kernels/features/kernel.h"
#include "kernels/metrics/common.h"
#include "kernels/spec/psnr.h"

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

double xpsnr_of(double relative_error, int depth) {
  return decibels(relative_error * relative_error, 6 * depth + 32);
}

void lay_out_xpsnr(FeatureTask& task) {
  task.layers.push_back({window_grid(task.format, 0, kPsnrCell, kPsnrCell, Partial::counted)});
  task.cells = XpsnrGeometry(task.format.size).cells();
}

Reach xpsnr_reach(const FeatureOptions& /*options*/, double rate) {
  return {xpsnr_has_high_rate(rate) ? 2 : 1, 0};
}
double xpsnr_least_alike_rate(double rate) { return xpsnr_has_high_rate(rate) ? kXpsnrHighRate : 0; }

// The terms are each plane's root mean weighted squared error, relative to the peak; 0 for one that is
// absent.
void pool_xpsnr(const Measured& frame, Measurement& result) {
  const Format& format = frame.task().format;
  const std::vector<float>& cells = frame.result().cells;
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

  const MetricInfo& xpsnr = info(Metric::xpsnr);
  std::array<double, 3> errors{};
  double least = HUGE_VAL;
  for (int p = 0; p < format.planes(); ++p) {
    double sum = 0;
    for (size_t i = 0; i < weights.size(); ++i) sum += weights[i] * cells[i * kXpsnrSums + p];
    errors[p] = std::sqrt(std::round(sum) / format.plane_size(p).area()) / format.peak();
    const double score = xpsnr_of(errors[p], format.depth);
    result.scores.set(xpsnr.first_field + 1 + p, score);
    least = std::min(least, score);
  }
  result.scores.set(xpsnr.first_field, least);
  for (int p = 0; p < 3; ++p) result.terms.set(xpsnr.first_term + p, errors[p]);
  result.terms.set(xpsnr.first_term + 3, format.depth);

  Map* map = frame.map != nullptr ? frame.map->layers.data() : nullptr;
  const int per_block = geometry.block / kPsnrCell;
  for (int y = 0; map != nullptr && y < map->grid().size.height; ++y) {
    for (int x = 0; x < map->grid().size.width; ++x)
      map->row(y)[x] *= static_cast<float>(weights[y / per_block * columns + x / per_block]);
  }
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

MetricInfo describe_xpsnr() {
  return {
      .name = "xpsnr",
      .label = "XPSNR",
      .description = "PSNR weighted by the reference's activity",
      .suffixes = {"-y", "-u", "-v"},
      .least_side = 8,
      .perceptual_rank = 4,
      .scale = Scale::decibels,
      .stops = {45, 38, 32, 26, 20},
      .reach = {2, 0},
      .feature = {.input = Input::video,
                  .lay_out = lay_out_xpsnr,
                  .make_kernel = make_xpsnr,
                  .reach = xpsnr_reach,
                  .least_alike_rate = xpsnr_least_alike_rate},
      .pool = pool_xpsnr,
      .clip = {.terms = {{"-y", "weighted-error-y"}, {"-u", "weighted-error-u"}, {"-v", "weighted-error-v"}},
               .depth = "weighted-depth",
               .score = xpsnr_of}};
}

}  // namespace vq
