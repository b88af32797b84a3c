// Finds the rate of a stream that states none, such as VP8 over RTP, in the rhythm of its timestamps.
#pragma once

#include <algorithm>
#include <deque>
#include <numeric>
#include <utility>

#include "lib/pairing/frame.h"

namespace vq {

// A sender that lowers its rate leaves frames out in a pattern, and a network does not. The rate holds until
// another rhythm has proved itself, or frames come plainly faster.
class RateWatch {
 public:
  void add(Nanos timestamp) {
    const Nanos before = std::exchange(previous_, timestamp);
    if (before == kNoTime || timestamp <= before) return;
    steps_.push_back(std::min(timestamp - before, kLongestStep));
    if (steps_.size() > kProof) steps_.pop_front();
    if (4 * steps_.back() < 3 * shortest_) duration_ = shortest_ = steps_.back();
    for (size_t period = 1; period <= kLongestPattern && steps_.size() == kProof; ++period) {
      const auto alike = [](Nanos a, Nanos b) { return 5 * std::abs(a - b) <= std::min(a, b); };
      if (!std::equal(steps_.begin() + static_cast<ptrdiff_t>(period), steps_.end(), steps_.begin(), alike))
        continue;
      const auto whole = static_cast<ptrdiff_t>(kProof / period * period);
      const Nanos mean = std::accumulate(steps_.end() - whole, steps_.end(), Nanos{0}) / whole;
      // Jitter is not to change it from frame to frame.
      if (20 * std::abs(mean - duration_) > mean) duration_ = mean;
      shortest_ = std::ranges::min(steps_);
      break;
    }
  }

  // The next timestamp does not follow from the last.
  void interrupt() { previous_ = kNoTime; }
  // The mean of a frame, in ns; 0 until a rhythm has shown.
  Nanos duration() const { return duration_; }

 private:
  static constexpr size_t kProof = 12;
  static constexpr size_t kLongestPattern = 4;
  static constexpr Nanos kLongestStep = 3'600'000'000'000;  // so that no timestamp overflows the sums

  Nanos previous_ = kNoTime;
  std::deque<Nanos> steps_;
  Nanos duration_ = 0;
  Nanos shortest_ = 0;
};

}  // namespace vq
