// Scores pairs of pictures that have nothing to do with each other.
#pragma once

#include "lib/media/printer.h"
#include "lib/score/score_queue.h"

namespace vq {

// Not thread-safe. It frames and reads a pair as a comparison does its first, and keeps its working memory.
class StillScorer {
 public:
  // `config` comes from ready_to_start(). It scores on the caller's thread, and with Threads::shared lets
  // idle workers help with a large pair.
  StillScorer(std::shared_ptr<const Config> config, Threads where);

  // A failure is a fatal notice of the outcome. `map`, if not null, gets that of the shown metric. The videos
  // are not kept. `memo`, if not null, is that of the reference.
  Outcome score(std::shared_ptr<const Video> reference, std::shared_ptr<const Video> distorted,
                MapLayers* map = nullptr, ReferenceMemo* memo = nullptr);

 private:
  const std::shared_ptr<const Config> config_;
  const int threads_;
  const std::unique_ptr<Accelerator> accelerator_;
  Printer printer_;
  PairScorer scorer_;
};

}  // namespace vq
