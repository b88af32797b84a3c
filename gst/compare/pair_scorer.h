// Scores one pair of buffers on the back end that the properties choose.
#pragma once

#include "gst/device/accelerator.h"
#include "gst/media/mapped_video.h"
#include "gst/report/outcome.h"

namespace vq {

// One per scoring thread; it keeps that thread's working memory.
class PairScorer {
 public:
  explicit PairScorer(Accelerator& accelerator) : accelerator_(accelerator) {}
  // Fills in the outcome. Failures become its notices. If `live`, the CPU stands in for a device that fails.
  void score(Outcome& outcome, const Config& config, const std::optional<MapRequest>& map, bool live);

 private:
  void measure(Outcome& outcome, const Config& config, const std::optional<MapRequest>& map, bool live);

  Accelerator& accelerator_;
  std::unique_ptr<Scorer> cpu_ = make_cpu_scorer();
  std::array<AlignedVector<uint8_t>, 2> unpacked_;
};

}  // namespace vq
