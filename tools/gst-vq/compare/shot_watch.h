// Takes each reference frame's fingerprint once, for all the comparisons of a pass and for finding the shots.
#pragma once

#include <mutex>

#include "lib/engine/intake.h"
#include "tools/gst-vq/compare/cut_finder.h"

namespace tool {

// add() and finish() are for the reference's thread, and the rest for any.
class ShotWatch {
 public:
  ShotWatch(vq::Config config, double rate) : config_(std::move(config)), finder_(rate) {}

  // Gives the frame its print.
  void add(vq::InputFrame& frame) {
    const uint64_t number = frame.number_in_whole.value_or(count_++);
    try {
      frame.print = printer_.take(*frame.video, vq::kReference, config_);
    } catch (const vq::Error&) {
      return;  // each comparison meets the same, and names it
    }
    const std::lock_guard lock(mutex_);
    finder_.add(number, frame.time, frame.print);
  }
  // The reference has no more frames.
  void finish() {
    const std::lock_guard lock(mutex_);
    finder_.finish();
  }

  // A frame is decided only once some later ones have come, which no comparison may need.
  void need(uint64_t frames) { needed_ = frames; }
  bool needs_more() const {
    const std::lock_guard lock(mutex_);
    return finder_.decided() < needed_;
  }
  Cuts cuts() const {
    const std::lock_guard lock(mutex_);
    return finder_.cuts();
  }

 private:
  const vq::Config config_;
  vq::WholePrinter printer_;
  uint64_t count_ = 0;
  std::atomic<uint64_t> needed_ = 0;
  mutable std::mutex mutex_;  // for the finder
  CutFinder finder_;
};

}  // namespace tool
