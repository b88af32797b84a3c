// Frames as the search sees them: a number, a time on screen and a fingerprint.
#pragma once

#include <memory>
#include <span>

#include "lib/pairing/cadence.h"
#include "lib/pairing/trail.h"

namespace vq {

using Print = std::shared_ptr<const Fingerprint>;

// A frame of either side.
struct Sight {
  int64_t number = kNoFrame;
  Span span;
  Print print;
};

inline Sight sight_of(const Frame& frame) { return {number_of(frame), span_of(frame), frame.print}; }

// A reference frame that a distorted frame may show.
struct Candidate {
  Sight frame;
  float distance = 0;  // from the distorted frame
};

// There must be one.
inline const Candidate& nearest_of(std::span<const Candidate> candidates) {
  return *std::ranges::min_element(candidates, {}, &Candidate::distance);
}

}  // namespace vq
