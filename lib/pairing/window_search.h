// The search for partners among the reference frames that are held. It runs some frames ahead of the
// decisions, which are a policy's.
#pragma once

#include "lib/pairing/path_search.h"
#include "lib/pairing/reference_store.h"

namespace vq {

// Not thread-safe. Each distorted frame is measured, as often as more reference frames come, then observed,
// and later taken.
class WindowSearch {
 public:
  explicit WindowSearch(PathSearch::Rules rules) : paths_(rules) {}

  // Measures the frame that is next to be observed against the reference frames that are new to it.
  void measure(const Frame& frame, const ReferenceStore& references);
  std::span<const Candidate> candidates() const { return candidates_; }
  // After reference frames were let go.
  void forget_gone(const ReferenceStore& references);
  // After the fingerprints have changed, or if the frame is to have no partner.
  void forget_candidates() { candidates_.clear(); }
  // Whether the candidates explain the frame as well as usual, so that no wider look is called for.
  bool is_familiar(const Frame& frame) const { return !paths_.wants_more(sight_of(frame), candidates_); }

  // Extends the paths by that frame. `last` is the reference's last frame, or kNoFrame if it has not ended.
  void observe(const Frame& frame, int64_t last);
  // The number of frames that were observed and not yet taken.
  size_t waiting() const { return waiting_; }
  // Where the best path puts those, the oldest first.
  std::vector<Placement> placements() const { return paths_.best().recent(waiting_); }
  // The oldest has been decided. The paths remember it, and at least `history` frames in all.
  void take_oldest(size_t history);

  // The reference frame that would come next had the stream kept moving.
  int64_t expected(const ReferenceStore& references) const;
  const PathSearch& paths() const { return paths_; }
  PathSearch& paths() { return paths_; }

 private:
  PathSearch paths_;
  std::vector<Candidate> candidates_;  // in rising order
  size_t waiting_ = 0;
};

}  // namespace vq
