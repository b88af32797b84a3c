#include "tools/gst-vq/report/error_codes.h"

#include <cmath>

#include "kernels/render/palette.h"
#include "kernels/scores/pooling.h"

namespace tool {
namespace {

constexpr int kTopCode = 255;

// In log2 of the error: that of code 0, and a code's step.
std::pair<double, double> ladder_of(vq::Metric metric) {
  const vq::MetricInfo& about = vq::info(metric);
  const double low = std::log2(vq::error_at(about.scale, about.stops[1])) - 7;
  return {low, (std::log2(vq::error_at(about.scale, about.stops[4])) + 6 - low) / kTopCode};
}

}  // namespace

ErrorCodes ErrorCodes::of(const vq::MapLayers& map, vq::Metric metric, size_t most_cells) {
  const vq::Map& errors = map.layers.front();
  const vq::Grid& grid = errors.grid();
  const auto [low, step] = ladder_of(metric);
  const int side = static_cast<int>(
      std::ceil(std::sqrt(static_cast<double>(grid.size.area()) / static_cast<double>(most_cells))));
  const vq::Size size = {(grid.size.width + side - 1) / side, (grid.size.height + side - 1) / side};
  ErrorCodes codes = {{size, 1},
                      {(grid.origin_x - grid.step_x / 2) / map.picture.width,
                       (grid.origin_y - grid.step_y / 2) / map.picture.height,
                       grid.step_x * side * size.width / map.picture.width,
                       grid.step_y * side * size.height / map.picture.height}};
  for (int top = 0; top < grid.size.height; top += side) {
    for (int left = 0; left < grid.size.width; left += side) {
      double sum = 0;
      int count = 0;
      for (int y = top; y < std::min(top + side, grid.size.height); ++y) {
        for (int x = left; x < std::min(left + side, grid.size.width); ++x) sum += errors.row(y)[x], ++count;
      }
      const double code = (std::log2(std::fmax(sum / count, 0)) - low) / step;
      codes.bitmap.samples.push_back(
          static_cast<uint8_t>(std::lround(std::clamp(code, 0.0, 1.0 * kTopCode))));
    }
  }
  return codes;
}

Json ErrorCodes::table(vq::Metric metric) {
  const auto [low, step] = ladder_of(metric);
  const vq::SeverityScale scale = vq::SeverityScale::of(metric, 1);
  Json table;
  for (int code = 0; code <= kTopCode; ++code) {
    const double error = std::exp2(low + step * code);
    table["scores"].push_back(std::round(1e4 * vq::score_at(vq::info(metric).scale, error)) / 1e4);
    table["severities"].push_back(std::round(1e3 * scale.severity(error)) / 1e3);
  }
  return table;
}

vq::Rect ErrorCodes::worst_part(vq::Size part, vq::Size picture) const {
  constexpr int kPlaces = 12;  // that are tried each way
  constexpr int kProbes = 24;  // in each of those, each way
  vq::Rect worst = {0, 0, part};
  double most = 0;
  for (int place = 0; place < kPlaces * kPlaces; ++place) {
    const int left = (picture.width - part.width) * (place % kPlaces) / (kPlaces - 1);
    const int top = (picture.height - part.height) * (place / kPlaces) / (kPlaces - 1);
    double sum = 0;
    for (int probe = 0; probe < kProbes * kProbes; ++probe) {
      const ptrdiff_t x =
          ptrdiff_t{left + part.width * (probe % kProbes) / kProbes} * bitmap.size.width / picture.width;
      const ptrdiff_t y =
          ptrdiff_t{top + part.height * (probe / kProbes) / kProbes} * bitmap.size.height / picture.height;
      sum += std::exp2(bitmap.samples[y * bitmap.size.width + x] / 16.0);
    }
    if (sum > most) most = sum, worst = {left, top, part};
  }
  return worst;
}

}  // namespace tool
