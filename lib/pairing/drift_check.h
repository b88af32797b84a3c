// Notices when timestamps pair the wrong frames.
#pragma once

#include <deque>

#include "lib/pairing/frame.h"

namespace vq {

// Each pair is judged a few frames late, when its reference frame has neighbours on both sides.
class DriftCheck {
 public:
  // Reference frames that pairing has passed, in order.
  void add_reference(const Frame& frame);
  // How many frames later the better reference frame lies, once that has kept up; otherwise 0.
  int add_pair(const Frame& distorted, const Frame& reference);

 private:
  struct Entry {
    uint64_t reference;
    std::shared_ptr<const Fingerprint> print;
  };
  const Fingerprint* reference(uint64_t number) const;
  int judge();

  std::deque<Entry> references_;
  std::deque<Entry> pairs_;
  std::array<float, 2> evidence_{};  // for an earlier partner, and for a later one
};

}  // namespace vq
