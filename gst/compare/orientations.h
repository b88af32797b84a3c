// Compares the image-orientation tags of the two sides.
#pragma once

#include "lib/engine/dispatcher.h"

namespace vq {

// Thread-safe.
class Orientations {
 public:
  static constexpr const char* kUpright = "rotate-0";

  // With each frame, so that a side whose tags have yet to come is not taken for upright.
  void note(Side side, const std::string& tag, Dispatcher& dispatcher) {
    std::unique_lock lock(mutex_);
    if (tags_[side] == tag) return;
    tags_[side] = tag;
    const std::array tags = tags_;
    lock.unlock();
    if (tags[1 - side].empty() || tags[0] == tags[1]) return;
    dispatcher.tell({.code = Code::misplaced,
                     .text = "The rotation tags differ: image-orientation is " + tags[0] +
                             " for the reference and " + tags[1] +
                             " for the distorted side, and pictures are compared as they come. Put "
                             "videoflip video-direction=auto before both pads.",
                     .topic = kTurned});
  }

 private:
  std::mutex mutex_;
  std::array<std::string, 2> tags_;
};

}  // namespace vq
