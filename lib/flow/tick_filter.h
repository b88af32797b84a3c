// Sees through frame durations that are only a tick of the time base, which FFmpeg 7 states where a filter
// such as setpts has left the rate unknown. A stream that really is so fast shows it in its timestamps.
#pragma once

#include <algorithm>

#include "lib/pairing/frame.h"

namespace vq {

class TickFilter {
 public:
  static constexpr Nanos kShortestBelieved = 4 * kMillisecond;

  void add(Nanos timestamp, double stated) {
    if (!is_doubtful(stated)) {
      *this = {};
      return;
    }
    if (previous_ != kNoTime && timestamp > previous_) shortest_ = std::min(shortest_, timestamp - previous_);
    previous_ = timestamp;
  }

  // The next timestamp does not follow from the last.
  void interrupt() { previous_ = kNoTime; }

  double duration(double stated) const {
    const auto step = static_cast<double>(shortest_);
    return is_doubtful(stated) && shortest_ != kNever && step > 2 * stated ? step : stated;
  }

 private:
  static bool is_doubtful(double stated) { return stated > 0 && stated < kShortestBelieved; }

  Nanos previous_ = kNoTime;
  Nanos shortest_ = kNever;
};

}  // namespace vq
