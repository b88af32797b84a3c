// Scores pairs of pictures that have nothing to do with each other, on the caller's thread.
#pragma once

#include "lib/media/printer.h"
#include "lib/score/pair_scorer.h"

namespace vq {

// Not thread-safe. It frames and reads a pair as a comparison does its first, and keeps its working memory.
class StillScorer {
 public:
  // `config` comes from ready_to_start().
  explicit StillScorer(std::shared_ptr<const Config> config);

  // A failure is a fatal notice of the outcome. `map`, if not null, gets that of the shown metric. The videos
  // are not kept.
  Outcome score(std::shared_ptr<const Video> reference, std::shared_ptr<const Video> distorted,
                MapLayers* map = nullptr);

 private:
  const std::shared_ptr<const Config> config_;
  const std::unique_ptr<Accelerator> accelerator_;
  Printer printer_;
  PairScorer scorer_;
};

}  // namespace vq
