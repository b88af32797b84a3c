// The pairs that a path has chosen, newest first. Paths share what they have in common.
#pragma once

#include <memory>
#include <vector>

#include "lib/pairing/frame.h"

namespace vq {

inline constexpr int64_t kNoFrame = -1;

struct Placement {
  int64_t reference = kNoFrame;  // the frame that it shows
  Basis basis = Basis::plain;
  int64_t due = kNoFrame;  // of a frozen frame: where the stream would be had it kept moving
  bool placed() const { return reference != kNoFrame && basis != Basis::unrecognised; }
  bool operator==(const Placement&) const = default;
};

class Trail {
 public:
  // If this ends a stretch of unrecognised frames, those lose their partners from `refutes` on.
  Trail then(Placement placement, int64_t refutes = INT64_MAX) const;
  Placement at(size_t age) const;
  // The newest `count`, oldest first.
  std::vector<Placement> recent(size_t count) const;
  // As `at`, but an unrecognised frame is seen in the light of what follows.
  Placement settled(size_t age) const;
  // Of every path that shares them.
  void forget_beyond(size_t age) const;

 private:
  struct Link {
    Placement placement;
    int64_t refutes;
    std::shared_ptr<Link> before;
    ~Link();
  };
  Link* link_at(size_t age) const;

  std::shared_ptr<Link> newest_;
};

}  // namespace vq
