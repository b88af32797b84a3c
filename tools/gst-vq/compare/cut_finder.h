// Finds the hard cuts of a video from its frames' fingerprints.
#pragma once

#include <deque>
#include <memory>

#include "kernels/inspect/fingerprint.h"
#include "tools/gst-vq/results/results.h"

namespace tool {

// A flash is an excursion of at most a quarter of a second, after which the picture is back. So each step
// from one frame to the next is measured by its shortest *bridge*: the most similar two frames, one from
// either side of it, that are at most a flash apart. A cut is a step whose bridge stands far above those of
// the motion around it.
//
// Only the frames within about half a second decide, so a shard finds the same cuts as a whole run. For one
// thread.
class CutFinder {
 public:
  // In frames a second.
  explicit CutFinder(double rate);

  // The frames in order. Unless the first is number 0, the first few are too near the edge to be decided.
  void add(uint64_t number, GstClockTime time, std::shared_ptr<const vq::Fingerprint> print);
  // The video has no more frames.
  void finish();
  // The frames before this number are decided.
  uint64_t decided() const { return decided_; }
  const Cuts& cuts() const { return cuts_; }

 private:
  struct Step {
    GstClockTime time;
    std::shared_ptr<const vq::Fingerprint> print;  // of the frame that it leads to
    float bridge = HUGE_VALF;                      // the change across its shortest
    float distance = 0;                            // of that one's fingerprints
  };
  const Step& step(uint64_t number) const { return steps_[number - first_]; }
  uint64_t end() const { return first_ + steps_.size(); }
  void decide_until(uint64_t until);
  bool stands_out(uint64_t number) const;
  bool comes_back(uint64_t number) const;

  const uint64_t flash_;  // frames
  const uint64_t around_ = flash_ + 2;
  std::deque<Step> steps_;
  uint64_t first_ = 0;
  uint64_t decided_ = 0;
  Cuts cuts_;
};

}  // namespace tool
