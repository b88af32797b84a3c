// The frames of consecutive pairs, for the metrics that look at neighbours.
#pragma once

#include <deque>
#include <memory>

#include "kernels/prepare/neighbours.h"
#include "lib/pairing/frame.h"

namespace vq {

struct KeptSignal;

struct Neighbour {
  // The reference, and the distorted frame if a metric reads earlier ones. Null if its pixels were given up.
  std::shared_ptr<const Video> video;
  std::shared_ptr<const Video> distorted;
  std::mutex mutex;
  std::shared_ptr<KeptSignal> signal;  // under that mutex; the scoring threads make it
  std::shared_ptr<MotionMemo> memo;    // last, so that it goes before the pixels do
};

// What one pair has been given of its sequence.
struct Neighbourhood {
  Reach wanted;
  Reach present;
  Around<std::shared_ptr<Neighbour>> links;
  bool closed = false;  // nothing more will come

  bool complete() const { return closed || present.after == wanted.after; }
  // Whether every frame that is present still has them.
  bool has_pixels() const;
  // How many pairs back the other's own pair lies, if this one reads both its sides; else 0.
  int distance_from(const Neighbourhood& earlier) const;
};

// Not thread-safe.
class PairSequence {
 public:
  // Adds a pair, and gives it to the windows that wait. `window`, if not null, is the pair's own.
  // Sequences share the memo of a frame whose `identity` is the same, which the reference must keep taken.
  // The last `reach.before` pairs are held: with their distorted frames only if `reach.distorted` is not 0.
  void add(std::shared_ptr<const Video> reference, const std::shared_ptr<const Video>& distorted,
           const void* identity, Reach reach, const std::shared_ptr<Neighbourhood>& window);
  // The windows that wait get no more, but later pairs still have their past.
  void stop_waiting();
  // What follows is a new sequence.
  void end();

 private:
  std::deque<std::shared_ptr<Neighbour>> past_;  // the newest first
  int with_distorted_ = 0;  // how many of the newest were added with their distorted frames
  std::deque<std::shared_ptr<Neighbourhood>> waiting_;
};

}  // namespace vq
