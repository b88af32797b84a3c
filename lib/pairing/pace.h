// The rhythm in which a distorted stream steps through the reference: 1 1 1, 2 2 2, 0 1 0 1, 1 1 1 1 0...
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <vector>

namespace vq {

// Only steps that repeat exactly are a rhythm. Random loss and freezes leave it as it was.
class Pace {
 public:
  void record(uint64_t frame, int64_t step) {
    steps_.push_front(step);
    if (steps_.size() > kRepeats * kLongestPeriod) steps_.pop_back();
    for (size_t period = kLongestPeriod; period > 0; --period) {
      // A run of ones inside a longer rhythm is not yet a new rhythm.
      const size_t span = std::max(kRepeats * period, 2 * kLongestPeriod);
      if (steps_.size() < span) continue;
      const auto end = steps_.begin() + static_cast<ptrdiff_t>(span);
      const int64_t longest = *std::max_element(steps_.begin(), end);
      if (longest == 0 || longest > kLongestStep) continue;
      if (!std::equal(steps_.begin() + static_cast<ptrdiff_t>(period), end, steps_.begin())) continue;
      rhythm_.resize(period);
      for (size_t age = 0; age < period; ++age)
        rhythm_[(frame - age) % period] = static_cast<int>(steps_[age]);
    }
  }

  bool includes(int64_t step) const { return std::ranges::find(rhythm_, step) != rhythm_.end(); }
  int step_at(uint64_t frame) const { return rhythm_[frame % rhythm_.size()]; }

 private:
  static constexpr size_t kLongestPeriod = 6;
  static constexpr size_t kRepeats = 3;
  static constexpr int64_t kLongestStep = 8;

  std::deque<int64_t> steps_;  // newest first
  std::vector<int> rhythm_ = {1};
};

}  // namespace vq
