// Notices when the frames that are searched stop explaining the distorted ones, so that the search must look
// further.
#pragma once

#include <deque>

#include "lib/pairing/candidate.h"

namespace vq {

class MisfitWatch {
 public:
  // Whether the candidates explain the frame less well than usual.
  bool unusual(const Fingerprint& frame, std::span<const Candidate> candidates) const;
  // Whether the distorted pictures have long been moving in a way that their partners do not.
  bool unexplained() const { return lone_moves_ > 2 * static_cast<int>(kSpan); }

  // Each distorted frame in turn, with its partner on the best path. Either may be null.
  void add(Print frame, Print partner);

 private:
  static constexpr size_t kSpan = 8;  // frames, over which motion is compared
  struct Pair {
    Print frame;
    Print partner;
  };
  bool moves_alone(const Fingerprint& frame, const Fingerprint& partner) const;

  std::deque<Pair> pairs_;  // newest first
  std::optional<float> usual_distance_;
  int lone_moves_ = 0;
};

}  // namespace vq
