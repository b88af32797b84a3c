// An error map as a grey picture, which the page colours on whichever scale it is asked for.
#pragma once

#include "kernels/maps/map.h"
#include "tools/gst-vq/report/bitmap.h"
#include "tools/gst-vq/support.h"

namespace tool {

// The 256 codes are even steps in the logarithm of the error, and reach far beyond both ends of the metric's
// own colours.
struct ErrorCodes {
  Bitmap bitmap;
  std::array<double, 4> place{};  // x, y, width and height, as shares of the compared picture

  // Cells are averaged until there are at most `most_cells`.
  static ErrorCodes of(const vq::MapLayers& map, vq::Metric metric, size_t most_cells);
  // For each code: the `scores` that it stands for, and their `severities` on the fixed scale, from 0 to 1.
  static Json table(vq::Metric metric);

  // The part of that size, in a picture of the other size, that has the most error.
  vq::Rect worst_part(vq::Size part, vq::Size picture) const;
};

}  // namespace tool
