// Single pictures of a frame that has gone by: for snapshots, thumbnails and a look at the heatmap.
#pragma once

#include "lib/heatmap/painter.h"

namespace vq {

enum class Portrait { reference, distorted, heatmap, thumbnail };
inline constexpr std::array<std::string_view, 4> kPortraitNames = {"reference", "distorted", "heatmap",
                                                                   "thumbnail"};

// Not thread-safe.
class Portraitist {
 public:
  // In 8-bit sRGB, valid until the next call. Null if the job lacks a picture that it takes. The first three
  // show the part that is compared, and a thumbnail the whole distorted picture. With a `most_width` of 0
  // they have the reference's size, and otherwise square pixels. For the heatmap the pair is scored again on
  // this thread, also if it was skipped. Throws Error if a video cannot be read.
  const Image* draw(const Job& moment, Portrait portrait, int most_width);

 private:
  HeatmapPainter painter_;
};

}  // namespace vq
