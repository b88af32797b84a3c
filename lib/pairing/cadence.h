// Which reference frame the timestamps call for, given the pairs so far.
#pragma once

#include <algorithm>

#include "lib/pairing/frame.h"

namespace vq {

// The time for which a frame is on screen.
struct Span {
  Nanos begin = kNoTime;
  Nanos length = 0;
  bool known() const { return begin != kNoTime && length > 0; }
  // Durations are often nominal, so the next frame's time counts for more.
  void end_at(Nanos next) {
    if (begin != kNoTime && next > begin) length = next - begin;
  }
};

inline Span span_of(const Frame& frame) { return {frame.time, frame.duration}; }

// The shift to begin with, when the timestamps are believed. A muxer may delay the video a little for the
// sake of its sound, so streams that begin almost together are taken to begin together, unless an offset is
// given.
inline Nanos opening_shift(const Frame& distorted, Nanos first_reference) {
  if (distorted.time == kNoTime || first_reference == kNoTime) return kNoTime;
  const Nanos apart = first_reference - distorted.time;
  return distorted.time == distorted.running_time && std::abs(apart) < kMuxingDelay ? apart : 0;
}

// Converters of rates round in different ways, so beside the frame that is due, a neighbour may be possible:
// as long as one offset between the two clocks still explains every pair.
class Cadence {
 public:
  enum class Fit { off, possible, nearly_due, due };  // nearly: but for rounded timestamps

  Cadence() = default;
  // `shift` is the reference's time less the distorted one.
  explicit Cadence(Nanos shift) : shift_(shift) {}

  Nanos due_time(Span distorted) const {
    return shift_ != kNoTime && distorted.known() ? distorted.begin + shift_ : kNoTime;
  }

  Fit fit(Span distorted, Span reference) const {
    if (due_time(distorted) == kNoTime || !reference.known()) return Fit::off;
    const Nanos early = reference.begin - distorted.begin;
    const Nanos at = shift_ + lead(distorted, reference);
    if (at >= early && at < early + reference.length) return Fit::due;
    const bool converted = std::abs(distorted.length - reference.length) > kRounding ||
                           latest_ - earliest_ < reference.length - 2 * kRounding;
    if (!converted || earliest_ == -kOpen || early >= latest_ + kRounding ||
        early + reference.length <= earliest_ - kRounding)
      return Fit::off;
    return at >= early - kRounding && at < early + reference.length + kRounding ? Fit::nearly_due
                                                                                : Fit::possible;
  }

  // Whether a converter to a lower rate may have begun with this frame, in place of the one that is due.
  bool may_open_with(Span distorted, Span reference) const {
    const Nanos due = due_time(distorted);
    return due != kNoTime && reference.known() && reference.begin > due &&
           reference.begin + reference.length <= due + distorted.length + kRounding;
  }

  // Takes the pair as right.
  Cadence after(Span distorted, Span reference) const {
    if (!distorted.known() || !reference.known()) return {};
    const Nanos early = reference.begin - distorted.begin;
    Cadence next = fit(distorted, reference) == Fit::off ? Cadence(early) : *this;
    const Nanos inside = lead(distorted, reference);
    next.earliest_ = std::max(next.earliest_, early);
    next.latest_ = std::min(next.latest_, early + reference.length);
    // A shift that has to move goes a little further, or each rounded timestamp would move it again.
    const Nanos at = next.shift_ + inside;
    const Nanos margin = std::clamp<Nanos>((next.latest_ - next.earliest_) / 2, 0, kRounding);
    if (at < early) next.shift_ = early + margin - inside;
    if (at >= early + reference.length) next.shift_ = early + reference.length - 1 - margin - inside;
    return next;
  }

  // Looking 45% into the frame absorbs rounded timestamps, yet keeps double rate on its own side.
  static Nanos lead(Span distorted, Span reference) {
    const Nanos shorter = std::min(distorted.length, reference.length);
    return (shorter > 0 ? shorter : std::max(distorted.length, reference.length)) / 20 * 9;
  }

 private:
  static constexpr Nanos kRounding = 3 * kMillisecond / 2;
  static constexpr Nanos kOpen = Nanos{1} << 61;

  Nanos shift_ = kNoTime;
  Nanos earliest_ = -kOpen;  // the offsets that explain every pair
  Nanos latest_ = kOpen;
};

}  // namespace vq
