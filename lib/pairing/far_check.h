// Notices when timestamps pair frames that lie too far apart for DriftCheck.
#pragma once

#include <deque>

#include "lib/pairing/frame.h"

namespace vq {

// Keeps only the pairs that fit badly, so streams that are in step cost next to nothing. If the streams are
// apart, then one half of each new pair has been seen before, in the other half of an old one.
class FarCheck {
 public:
  // How many frames later the better reference frame lies, once that has kept up; otherwise 0.
  int add_pair(const Frame& distorted, const Frame& reference);

 private:
  struct Pair {
    uint64_t reference;
    float distance;
    std::array<std::shared_ptr<const Fingerprint>, 2> prints;
  };
  int best_shift(const Pair& pair) const;

  std::deque<Pair> misfits_;
  uint64_t turns_ = 0;
  int shift_ = 0;
  int agreeing_ = 0;  // searches in a row that found it
};

}  // namespace vq
