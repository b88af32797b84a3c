// Scores one pair of buffers on the back end that the properties choose.
#pragma once

#include "gst/report/outcome.h"
#include "gst/media/mapped_video.h"
#include "kernels/scorer.h"

namespace vq {

// One per scoring thread; it keeps that thread's working memory.
class PairScorer {
 public:
  // Fills in the outcome. Failures become its notices.
  void score(Outcome& outcome, const Config& config, const std::optional<MapRequest>& map);

 private:
  void measure(Outcome& outcome, const Config& config, const std::optional<MapRequest>& map);

  std::unique_ptr<Scorer> cpu_ = make_cpu_scorer();
  std::array<AlignedVector<uint8_t>, 2> unpacked_;
};

}  // namespace vq
