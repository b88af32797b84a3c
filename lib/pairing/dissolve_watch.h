// Notices when the reference changes by blending, as in a dissolve or the fade of a still.
#pragma once

#include <deque>

#include "lib/pairing/candidate.h"

namespace vq {

// Motion vectors cannot follow a blend, so an encoder keeps old blocks until their error is worth mending. It
// then lags its source by many frames, and stays behind for as long as the picture rests afterwards.
class DissolveWatch {
 public:
  // Each partner on the best path in turn. Null if there is none.
  void add(const Print& partner) {
    constexpr size_t kStep = 6;            // frames
    constexpr float kLeastChange = 0.02F;  // squared levels
    constexpr float kStraight = 0.97F;
    if (!partner) return *this = {}, void();
    partners_.push_front(partner);
    if (partners_.size() <= 2 * kStep) return;
    const auto [change, cosine] = course_of({partner.get(), partners_[kStep].get(), partners_.back().get()});
    if (change > kLeastChange) blending_ = cosine > kStraight;
    partners_.pop_back();
  }
  bool blending() const { return blending_; }

 private:
  std::deque<Print> partners_;  // newest first
  bool blending_ = false;
};

}  // namespace vq
