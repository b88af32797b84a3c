#include "lib/report/signal_watch.h"

#include <algorithm>

namespace vq {

void SignalWatch::set_listening(bool listening, Nanos now) {
  quiet_since_ = listening ? std::min(quiet_since_, now) : kNever;
}

void SignalWatch::heard(const Frame& frame) {
  if (flowing_since_ == kNoTime || frame.arrival >= deadline_of_silence()) flowing_since_ = frame.arrival;
  // Frames that come in bursts are all there, so a short silence counts only if the timestamps have it too.
  const bool timed = frame.fixed_rate && frame.running_time != kNoTime && last_.running_time != kNoTime;
  const Nanos silence =
      timed && quiet_since_ != kNever
          ? std::min(frame.arrival - quiet_since_, frame.running_time - last_.running_time) - usual_silence()
          : 0;
  if (silence > 0 && in_force_) {
    flowing_since_ = frame.arrival;
    silences_.add(frame.arrival - silence, frame.arrival);
    mostly_silent_ = silences_.is_most(frame.arrival, hold_);
  }
  if (quiet_since_ != kNever) quiet_since_ = frame.arrival;
  last_ = {.number = frame.number,
           .running_time = frame.running_time,
           .running_duration = frame.running_duration,
           .arrival = frame.arrival};
}

void SignalWatch::encoder_fed(Nanos now) {
  constexpr Nanos kLongestLookAhead = 10 * kSecond;
  first_fed_ = std::min(first_fed_, now);
  if (last_.arrival == kNoTime && quiet_since_ != kNever && now - first_fed_ < kLongestLookAhead)
    quiet_since_ = now;
}

Nanos SignalWatch::deadline() const {
  return !in_force_ || raised_ ? kNever : mostly_silent_ ? last_.arrival : deadline_of_silence();
}

// The time between two frames is no silence.
Nanos SignalWatch::usual_silence() const { return std::max(2 * last_.running_duration, 100 * kMillisecond); }

Nanos SignalWatch::deadline_of_silence() const {
  return quiet_since_ == kNever ? kNever : quiet_since_ + usual_silence() + hold_;
}

std::optional<Record> SignalWatch::update(Nanos now) {
  const bool flows = flowing_since_ != kNoTime && last_.arrival - flowing_since_ >= hold_;
  if (raised_ ? in_force_ && !flows : now < deadline()) return std::nullopt;
  raised_ = !raised_;
  flowing_since_ = kNoTime;
  silences_ = {};
  mostly_silent_ = false;
  return alarm_record("no-signal", raised_, raised_ ? 1 : 0, last_);
}

}  // namespace vq
