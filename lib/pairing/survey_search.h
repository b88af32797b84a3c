// The search for partners in the whole of a reference.
#pragma once

#include "lib/pairing/print_store.h"

namespace vq {

// A frame is measured against the neighbours of the paths' partners. Only if those do not explain it is the
// whole reference scanned, which takes time in proportion to its length. So that unrelated or black streams
// do not take quadratic time, scans are rationed, and flat frames get none. When a scan does find a partner,
// the frames that went without are searched again beside it.
class SurveySearch {
 public:
  // The store must be complete, and outlive this. Functions throw Error as it does.
  explicit SurveySearch(PrintStore& store) : store_(store) {}

  void add(const Frame& frame);
  // After the last frame.
  std::vector<Placement> finish();
  bool proven() const { return search_.proven(); }
  // Whether the pictures have at some time moved in a way that their partners do not.
  bool unexplained() const { return unexplained_; }
  // The number of reference frames that all scans so far have looked at.
  int64_t scanned() const { return scanned_; }

 private:
  static constexpr PathSearch::Rules kRules = {.by_time = true, .may_go_back = true, .masks_overlays = true};

  void observe(const Sight& frame);
  // `hint` is a reference frame near which the partner may lie too, or kNoFrame.
  std::vector<int64_t> near_the_paths(const Sight& frame, int64_t hint) const;
  std::vector<Candidate> measure(const Sight& frame, const std::vector<int64_t>& numbers);
  bool may_scan(const Sight& frame) const;
  void search_again(const Sight& frame, const Sight& partner);

  PrintStore& store_;
  PathSearch search_{kRules};
  Nanos opening_ = kNoTime;
  std::vector<Sight> first_frames_;  // as long as the stream may be a short one
  size_t frames_ = 0;
  int64_t scanned_ = 0;
  int64_t spent_ = 0;  // on scans, less what the frames since have earned
  bool unexplained_ = false;
  // The frames that have gone without a scan, and the search as it was before them.
  std::vector<Sight> unscanned_;
  std::optional<PathSearch> checkpoint_;
};

}  // namespace vq
