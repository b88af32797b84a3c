// Whether a file's pairs may be wrong because the true partners lie beyond the frames that were searched.
#pragma once

#include "lib/pairing/candidate.h"
#include "lib/pairing/reference_store.h"

namespace vq {

// It goes by the edits that were decided on. A look-alike in the wrong place fits only with one edit after
// another, and a long cut is then crossed late, or in hops.
class EditWatch {
 public:
  // A recognised frame, which shows the reference frame `to` after one that showed `from`. Both are held.
  void add(const Print& print, int64_t from, int64_t to, Basis basis, const ReferenceStore& references);
  bool has_jumped() const { return has_jumped_; }
  bool in_doubt() const { return jumped_late_ || (has_jumped_ && recent_edits_ > 3); }

 private:
  bool belongs_at(const Frame* rival, const Frame* taken) const;

  Print previous_;  // the last recognised distorted frame
  int64_t step_ = 1;
  float recent_edits_ = 0;  // each fades by 2% a frame
  bool has_jumped_ = false;
  bool jumped_late_ = false;
};

}  // namespace vq
