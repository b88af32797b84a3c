// Decodes frames again by their times.
#pragma once

#include "tools/gst-vq/options/options.h"

namespace tool {

using Videos = std::vector<std::shared_ptr<const vq::Video>>;

// It reads on from the last frame where that is nearer than a key frame, so times are best asked for in
// order. For one thread at a time.
class FrameFinder {
 public:
  explicit FrameFinder(Input input) : input_(std::move(input)) {}

  // The frame on screen at each of those times, in the file's own. Without `by_seeking` it reads from the
  // start, which is slow and sure. Throws Failure.
  Videos find(const std::vector<GstClockTime>& times, bool by_seeking);

 private:
  void move_towards(GstClockTime time, bool by_seeking);

  Input input_;
  std::unique_ptr<Reader> reader_;
  bool has_sought_ = false;
  Picture shown_;
  Picture next_;
};

}  // namespace tool
