// Lets comparisons that are fed the same reference frames, as a ladder's are, share the work on them.
#pragma once

#include <list>
#include <memory>
#include <mutex>

#include "kernels/prepare/reference_memo.h"
#include "lib/media/video.h"

namespace vq {

// Thread-safe.
class MemoShelf {
 public:
  // It takes no new memo once it holds about `most_bytes`.
  MemoShelf(size_t comparisons, uint64_t most_bytes) : comparisons_(comparisons), most_bytes_(most_bytes) {}

  // The frame's memo, which is its own for as long as it is held. Null if there is no room.
  std::shared_ptr<ReferenceMemo> lend(const std::shared_ptr<const Video>& frame);

 private:
  struct Place {
    std::weak_ptr<const Video> frame;
    size_t loans = 0;  // since it was given to that frame
    size_t out = 0;    // those of them that have not come back
    ReferenceMemo memo;
  };
  Place* place_for(const std::shared_ptr<const Video>& frame);

  const size_t comparisons_;
  const uint64_t most_bytes_;
  std::mutex mutex_;
  std::list<Place> places_;  // that of the newest frame is the last
};

}  // namespace vq
