// The history that a metric needs.
#pragma once

#include <algorithm>

namespace vq {

// How far around a pair a metric looks, in pairs.
struct Reach {
  int before = 0;     // earlier pairs whose reference frames it reads
  int after = 0;      // later ones
  int distorted = 0;  // earlier pairs whose distorted frames it reads too; at most `before`

  bool any() const { return before + after > 0; }
  // What serves both.
  Reach with(Reach other) const {
    return {std::max(before, other.before), std::max(after, other.after),
            std::max(distorted, other.distorted)};
  }
  bool operator==(const Reach&) const = default;
};
inline constexpr Reach kLongestReach = {30, 2, 30};
// In frames a second: what a metric that needs the rate takes for a stream that states none.
inline constexpr int kAssumedRate = 30;
// The most pairs that a kernel measures in one go; see Neighbours::Run.
inline constexpr int kLongestRun = 6;

}  // namespace vq
