// Times the frames of one side that have no time of their own.
#pragma once

#include "lib/api/format.h"
#include "lib/api/status.h"
#include "lib/engine/intake.h"

namespace vq::api {

class FrameClock {
 public:
  // Throws Refusal.
  static void check(const vq_frame& frame) {
    if (frame.duration == 0) return;
    if (frame.time < 0 || frame.duration < 0 || frame.time > kLatestTime - frame.duration)
      throw invalid(
          "A frame's time and duration must not be negative, and must end within 2^61 nanoseconds.");
  }

  Span next(const vq_frame& frame) {
    const Fraction rate = frame.format->stream->rate;
    // From the last change on, so that rounding does not add up.
    if (std::exchange(rate_, rate) != rate || frame.duration != 0) {
      origin_ = frame.duration != 0 ? frame.time + frame.duration : end_;
      count_ = 0;
    }
    const Nanos begin = frame.duration != 0 ? frame.time : end_;
    if (frame.duration == 0) ++count_;
    const __int128_t passed = __int128_t{count_} * kSecond * rate.denominator / rate.numerator;
    end_ = static_cast<Nanos>(std::min<__int128_t>(origin_ + passed, kLatestTime));
    return {begin, end_ - begin};
  }

 private:
  Fraction rate_;
  Nanos origin_ = 0;
  int64_t count_ = 0;
  Nanos end_ = 0;  // of the last frame
};

}  // namespace vq::api
