// Whether distorted frames are arriving: the no-signal rule, which runs on the clock.
#pragma once

#include "lib/report/alarms.h"

namespace vq {

// Not thread-safe. After each event, and at deadline(), call update().
class SignalWatch {
 public:
  // Silence counts only while it listens, and from when it began to.
  void set_listening(bool listening, Nanos now);
  void heard(const Frame& frame);
  // The encoder that makes the frames has taken one in. Its look-ahead before the first is no silence.
  void encoder_fed(Nanos now);
  void set_rule(bool in_force, Nanos hold) { in_force_ = in_force, hold_ = hold; }

  std::optional<Record> update(Nanos now);
  Nanos deadline() const;
  bool raised() const { return raised_; }
  Nanos last_arrival() const { return last_.arrival; }

 private:
  Nanos usual_silence() const;
  Nanos deadline_of_silence() const;

  bool in_force_ = false;
  Nanos hold_ = 0;
  bool raised_ = false;
  RecentShare silences_;
  bool mostly_silent_ = false;
  Nanos quiet_since_ = kNever;
  Nanos flowing_since_ = kNoTime;
  Nanos first_fed_ = kNever;
  Frame last_ = {.arrival = kNoTime};
};

}  // namespace vq
