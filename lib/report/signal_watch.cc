#include "lib/report/signal_watch.h"

#include <algorithm>

namespace vq {

void SignalWatch::set_listening(bool listening, Nanos now) {
  quiet_since_ = listening ? std::min(quiet_since_, now) : kNever;
}

void SignalWatch::heard(const Frame& frame) {
  if (flowing_since_ == kNoTime || frame.arrival >= deadline_of_silence()) flowing_since_ = frame.arrival;
  if (quiet_since_ != kNever) quiet_since_ = frame.arrival;
  last_ = {.number = frame.number,
           .running_time = frame.running_time,
           .running_duration = frame.running_duration,
           .arrival = frame.arrival};
}

Nanos SignalWatch::deadline() const { return in_force_ && !raised_ ? deadline_of_silence() : kNever; }

Nanos SignalWatch::deadline_of_silence() const {
  // The time between two frames is no silence.
  const Nanos usual = std::max(2 * last_.running_duration, 100 * kMillisecond);
  return quiet_since_ == kNever ? kNever : quiet_since_ + usual + hold_;
}

std::optional<Record> SignalWatch::update(Nanos now) {
  const bool flows = flowing_since_ != kNoTime && last_.arrival - flowing_since_ >= hold_;
  if (raised_ ? in_force_ && !flows : now < deadline()) return std::nullopt;
  raised_ = !raised_;
  flowing_since_ = kNoTime;
  return Record{Message::alarm}
      .add("rule", "no-signal")
      .add("active", raised_)
      .add("value", raised_ ? 1.0 : 0.0)
      .add("frame", last_.number)
      .add("running-time", Time{last_.running_time});
}

}  // namespace vq
