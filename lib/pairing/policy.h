// How long to wait for reference frames, when to decide, and what: one policy for files, one for live feeds.
#pragma once

#include "lib/pairing/pairer.h"
#include "lib/pairing/window_search.h"

namespace vq {

// What the pairer shares with its policy. It outlives the policy.
struct SearchScene {
  const PairingRules& rules;
  ReferenceStore& references;
  const FrameQueue& distorted;  // those that the search has observed come first
  const StreamEnds& ended;
  const bool automatic;  // align=auto, and not content
  WindowSearch search;
  int64_t anchor = kNoFrame;  // the reference frame that the newest recognised decision shows

  static PathSearch::Rules search_rules(bool automatic) {
    return {.by_time = automatic, .masks_overlays = automatic};
  }
  const PathSearch& paths() const { return search.paths(); }
  size_t unobserved() const { return distorted.size() - search.waiting(); }
  size_t references_ahead() const { return references.count_after(paths().position()); }
  int64_t expected() const { return search.expected(references); }
  // The reference's last frame, or kNoFrame if it has not ended.
  int64_t last() const {
    return ended[kReference] && !references.empty() ? number_of(references.back()) : kNoFrame;
  }
  bool full() const { return references.bytes() + distorted.bytes() >= rules.max_bytes; }
  // A freeze may go on showing these.
  std::array<int64_t, 2> pins() const { return {anchor, paths().position()}; }
};

// What becomes of the oldest distorted frame.
struct Ruling {
  std::optional<Frame> partner;
  Basis basis = Basis::plain;
  std::optional<uint64_t> shown;  // these are as in Decision
  bool frozen = false;
  bool doubtful = false;
};

// Not thread-safe. Times are on the monotonic clock. `forced`: no more reference frames may be waited for.
class Policy {
 public:
  // Later frames that are observed before a frame is decided: at least, and at most in a live feed.
  static constexpr size_t kShortestLag = 6;
  static constexpr size_t kLiveLag = 12;

  virtual ~Policy() = default;

  virtual void reference_added() {}
  // The search begins again with the oldest frame that waits.
  virtual void search_restarted() = 0;
  // Whether the next frame, which has been measured, has seen enough of the reference.
  virtual bool can_observe(const Frame& frame, Nanos now) = 0;
  virtual void observe(const Frame& frame) = 0;
  // Whether the oldest frame has waited for enough later ones.
  virtual bool ripe() const = 0;
  // Whether it cannot wait for those.
  virtual bool pressed(Nanos now, bool forced) const = 0;
  // No frame follows those that wait. True if they are to be observed again.
  virtual bool reconsider() { return false; }
  // Takes the oldest frame from the search, and lets go of the reference frames that it has passed.
  virtual Ruling decide() = 0;
  // When the answers may change because time has passed.
  virtual Nanos deadline() const { return kNever; }
  // The partner that the next frame has if nothing is amiss.
  virtual int64_t due_for(const Frame& frame) const = 0;
};

std::unique_ptr<Policy> make_file_policy(SearchScene& scene);
std::unique_ptr<Policy> make_live_policy(SearchScene& scene);

// Tells the search to begin at the reference frame of the same time. Failing that, it begins at the first, or
// with `by_arrival` at the one that came just before.
void expect_nearby_start(SearchScene& scene, const Frame& frame, bool by_arrival);

// Whether the frame has detail in common with the candidate.
inline bool resembles(const Frame& frame, const Candidate& candidate) {
  return unlikeness(candidate.distance, *frame.print, *candidate.frame.print) < 1;
}

}  // namespace vq
