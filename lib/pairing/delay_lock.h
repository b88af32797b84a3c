// The part of the live policy that keeps to the delay that was found, until the pictures prove another.
//
// A decoder hides lost packets behind old pictures, and moves those along by the new motion vectors. The
// search finds the reference frames that they came from, which would score the worst of a feed as if it were
// whole.
#pragma once

#include <deque>

#include "lib/pairing/candidate.h"
#include "lib/pairing/reference_store.h"

namespace vq {

class DelayLock {
 public:
  // The search has seen `waiting` frames already: a pipeline may turn out to be live after it has begun.
  explicit DelayLock(size_t waiting) : observations_(waiting) {}

  struct Choice {
    Placement placement;
    bool frozen = false;  // the picture stands still, and is paired with the frame that is due
  };

  // For each frame that the search is given. `unusual`: it fits none of them as well as frames have been.
  void observe(const Frame& frame, std::span<const Candidate> candidates, bool unusual);
  // Until then the first lock may well turn out to be a look-alike.
  bool settled() const { return frames_locked_ >= kTrialFrames; }
  // For the oldest of those. `path` is where the search puts it and the later ones.
  Choice choose(const Frame& frame, std::span<const Placement> path, const ReferenceStore& references,
                Nanos window);

 private:
  static constexpr uint64_t kTrialFrames = 50;

  struct Observation {
    bool after_hole = false;  // in the timestamps
    bool bunched = false;     // that is a step too short, and not too long
    bool unusual = false;
    bool distinct = false;  // it fits some reference frames much better than most
    bool still =
        false;  // it shows a picture that the reference holds for a while, so the delay does not matter
  };
  // Frames in a row that the search puts at one delay.
  struct Run {
    Nanos shift = kNoTime;
    Nanos began = 0;
    bool fresh = false;  // with a picture well beyond any shown before, which no decoder can make up
  };

  Choice decide(const Frame& frame, std::span<const Placement> path, const ReferenceStore& references,
                Nanos window);
  bool is_first_lock(const Frame& frame, std::span<const Placement> path, Nanos window) const;
  // Empty if the timestamps point beyond the frames that are held; kNoFrame if the reference was silent then.
  std::optional<int64_t> due_frame(const Frame& frame, const ReferenceStore& references) const;
  bool is_proven(const Frame& frame, const Frame& partner, std::span<const Placement> path,
                 int64_t due) const;

  std::deque<Observation> observations_;
  Span last_seen_;
  Nanos last_loss_ = kNoTime;
  Nanos first_arrival_ = kNoTime;
  bool locked_ = false;
  uint64_t frames_locked_ = 0;
  Nanos shift_ = kNoTime;  // the reference's time less the distorted one
  Run run_;
  int64_t searched_ = kNoFrame;  // where the search put the frame before
  int64_t farthest_ = kNoFrame;
  Choice chosen_;
};

}  // namespace vq
