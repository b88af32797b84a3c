// What the pairs say of a feed, beyond their scores.
#pragma once

#include <deque>

#include "lib/report/outcome.h"

namespace vq {

// The percentage of the last second's reference frames that no distorted frame has shown, or that the
// source of both has lost.
class LossMeter {
 public:
  // Empty if the frame says nothing of it. `one_source`: the distorted side is made from this very reference.
  std::optional<double> add(const Decision& pair, Step step, bool one_source);

 private:
  void record(bool lost, uint64_t count);
  uint64_t lost_by_source(const Decision& pair, bool one_source);

  std::deque<bool> lost_;  // the oldest first
  size_t second_ = 25;     // in frames
  uint64_t presumed_ = 0;  // lost, since the last pair
  struct Place {
    uint64_t number;
    uint64_t epoch;
    Nanos time;
  };
  std::optional<std::array<Place, 2>> last_;  // pair, by side
};

// Whether the distorted picture stands still while its reference moves on. It is for pairing that does not
// follow the pictures.
class FreezeCheck {
 public:
  bool add(const Decision& pair);

 private:
  // Since which the picture has not moved.
  std::shared_ptr<const Fingerprint> distorted_;
  std::shared_ptr<const Fingerprint> reference_;
  float farthest_ = 0;  // that the reference has got from there
};

// Whether a frame repeats the picture before it, though its partner has plainly moved. Pairing takes a single
// such frame for an encoder's lag, which it often is.
class HaltCheck {
 public:
  bool add(const Decision& pair);

 private:
  std::shared_ptr<const Fingerprint> distorted_;  // of the pair before
  std::shared_ptr<const Fingerprint> reference_;
};

}  // namespace vq
