// How the distorted stream has been fitting its partners lately, and what a new frame says in that light.
#pragma once

#include <deque>
#include <memory>
#include <span>
#include <vector>

#include "gst/pairing/cadence.h"
#include "gst/pairing/evidence.h"
#include "gst/pairing/trail.h"

namespace vq {

using Print = std::shared_ptr<const Fingerprint>;

// A frame of either side, as the search sees it.
struct Sight {
  int64_t number = kNoFrame;
  Span span;
  Print print;
};

inline Sight sight_of(const Frame& frame) {
  return {static_cast<int64_t>(frame.number), span_of(frame), frame.print};
}

struct Candidate {
  Sight frame;
  float distance = 0;  // from the distorted frame
};

// The costs of one distorted frame.
struct Verdict {
  struct Fit {
    float misfit = 0;
    float as_repeat = 0;  // more, if the frame before had the same partner
    bool alike = false;   // in detail
    bool strange = false;
  };
  std::vector<Fit> fits;  // by candidate
  float lost = 0;         // of having no partner
};

class Habits {
 public:
  static constexpr size_t kMemory = 8;  // frames

  Verdict weigh(const Fingerprint& frame, std::span<const Candidate> candidates) const;
  // The two partners before this one must be those of the last two frames.
  float jolt(const Fingerprint& frame, const Sequence& partners) const;
  // Below 0 if the frame halts although both sides have been moving, as when it is doubled; above, if it
  // moves.
  float halt(const Fingerprint& frame, const Fingerprint& due) const;
  // Whether the candidates explain the frame less well than usual.
  bool unusual(const Fingerprint& frame, std::span<const Candidate> candidates) const;
  // Whether the distorted pictures have long been moving in a way that their partners do not.
  bool unexplained() const { return strange_moves_ > 2 * static_cast<int>(kMemory); }

  // Either may be null.
  void add(Print frame, Print partner);

 private:
  struct Memory {
    Print frame;
    Print partner;
    float motion = 0;  // since the frame before
  };
  float motion_of(const Fingerprint& frame) const;
  bool moves_alone(const Fingerprint& frame, const Fingerprint& partner) const;

  std::deque<Memory> memory_;  // newest first
  bool paired_once_ = false;
  float usual_distance_ = 0;
  float poorest_distance_ = 0;
  float usual_block_error_ = 4;
  int strange_moves_ = 0;
};

}  // namespace vq
