// A pair as Preparer::for_signal makes it, kept for the many later pairs that read it.
#pragma once

#include <mutex>

#include "kernels/prepare/preparer.h"

namespace vq {

// Thread-safe, but for forget(). It serves one pair and one plan.
class SignalMemo {
 public:
  // A second thread waits for the first. A side that needs no work is not copied, so the result lives as long
  // as both the memo and `pair` do.
  PicturePair once(const PicturePair& pair, const Plan& plan, Preparer& preparer);
  // Makes it ready for another pair, and keeps its memory.
  void forget() { made_ = false; }

 private:
  std::mutex mutex_;
  bool made_ = false;
  std::array<Format, 2> formats_;
  std::array<bool, 2> copied_{};
  std::array<Image, 2> copies_;
};

}  // namespace vq
