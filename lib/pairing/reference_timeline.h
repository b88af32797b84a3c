// timeline=reference: every reference frame is scored once, against the distorted frame that is on screen.
#pragma once

#include "lib/pairing/reference_store.h"

namespace vq {

// It follows a pairer's decisions. A distorted frame comes on screen with its partner, and stays there for
// the reference frames that the next one passes over. The last one stays for its duration. The store must
// keep what it has passed.
class ReferenceTimeline {
 public:
  // The pair of the next reference frame, if its number is below `limit` and a picture is on screen for it.
  std::optional<Decision> cover(ReferenceStore& references, int64_t limit);
  // Marks the decision if its partner has had its turn. Call cover() for the frames before that partner
  // first.
  void show(Decision& decision, ReferenceStore& references);
  // The `limit` after the last distorted frame, if the next reference frame lies within its duration.
  std::optional<int64_t> tail_limit(const ReferenceStore& references) const;

 private:
  std::optional<Decision> on_screen_;
  int64_t reached_ = -1;  // the last reference frame that has had its turn
};

}  // namespace vq
