// Which reference frames a held picture stands in for.
#pragma once

#include <span>

#include "lib/pairing/trail.h"

namespace vq {

// A frame is held if it repeats the picture before it, and the two rates do not call for that. Where the
// stream then passes over reference frames, or ends, the held frames have hidden them, and each gets the one
// that was due as its partner. Where it resumes with the next frame it has only paused, and hidden nothing.
//
// In all functions, `path` is where the search places the next distorted frame and the later ones.
class HeldFrames {
 public:
  bool is_held(Placement placement) const {
    return placement.placed() && placement.basis == Basis::plain && placement.reference == shown_;
  }
  // The index of the first frame that shows another picture, or the path's size.
  size_t resumption(std::span<const Placement> path) const;
  // The partners of the next frame, and of those that are held with it. `last` is the last reference frame
  // that there is so far.
  std::vector<int64_t> partners(std::span<const Placement> path, int64_t last) const;
  // The next frame has been given that partner.
  void add(Placement placement, int64_t partner);
  // Whether the stream has resumed with a frame that a held one was taken to have hidden.
  bool misjudged() const { return misjudged_; }

 private:
  int64_t shown_ = kNoFrame;    // by the last recognised frame
  int64_t partner_ = kNoFrame;  // of that frame
  bool misjudged_ = false;
};

// The same for a whole stream: sets `due` to the partner of each frame that stands in for another, and to
// kNoFrame elsewhere.
void settle_held_frames(std::span<Placement> placements, int64_t last);

}  // namespace vq
