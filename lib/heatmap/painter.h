// Draws the heatmap of one frame after another.
#pragma once

#include "lib/heatmap/annotations.h"
#include "lib/score/score_queue.h"

namespace vq {

// Not thread-safe. It sees the frames in order, and frames one that was not scored as its neighbours.
class HeatmapPainter {
 public:
  // Given the size of the distorted picture that is compared: the canvas_format() to draw in, or nothing.
  using ChooseCanvas = std::function<std::optional<Format>(Size)>;

  // Null if no canvas was chosen. The image holds until the next call. The job must have its distorted video.
  // Throws Error if a video cannot be read.
  const Image* paint(const Job& job, const ChooseCanvas& choose_canvas);

 private:
  Crops crops_;
  std::array<Size, 2> framed_sizes_;  // for which they hold
  Renderer renderer_;
  Annotations annotations_;
  std::array<MappedVideo::Scratch, 2> scratch_;
};

}  // namespace vq
