// What one distorted frame costs against each candidate, in the light of how the frames before it have
// fitted.
#pragma once

#include <deque>
#include <vector>

#include "lib/pairing/candidate.h"
#include "lib/pairing/evidence.h"

namespace vq {

// The costs of one distorted frame.
struct Verdict {
  struct Fit {
    float misfit = 0;
    float as_repeat = 0;   // more, if the frame before had the same partner
    bool alike = false;    // in detail
    bool strange = false;  // in its levels too
    bool ruined = false;   // beyond any doubt
  };
  std::vector<Fit> fits;  // by candidate
  float lost = 0;         // of having no partner
};

class FitModel {
 public:
  static constexpr size_t kMemory = 8;  // frames

  Verdict weigh(const Fingerprint& frame, std::span<const Candidate> candidates) const;
  // How well the second differences in time agree. The two partners before this one must be those of the last
  // two frames.
  float motion_merit(const Fingerprint& frame, const Sequence& partners) const;
  // Below 0 if the frame halts although both sides have been moving, as when it is doubled; above, if it
  // moves.
  float halt(const Fingerprint& frame, const Fingerprint& due) const;

  // Each distorted frame in turn, with its partner on the best path. Either may be null.
  void add(Print frame, Print partner);

 private:
  struct Memory {
    Print frame;
    Print partner;
    float motion = 0;  // since the frame before
  };
  float motion_of(const Fingerprint& frame) const;

  std::deque<Memory> memory_;  // newest first
  bool paired_once_ = false;
  float poorest_distance_ = 0;
  float usual_block_error_ = 4;
};

}  // namespace vq
