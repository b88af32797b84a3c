#include "tools/gst-vq/input/stream_clock.h"

namespace tool {

int64_t nanoseconds(int64_t time, int64_t since, AVRational unit) {
  constexpr double kYear = 3.2e7;
  const double seconds = (static_cast<double>(time) - static_cast<double>(since)) * av_q2d(unit);
  return std::abs(seconds) < kYear ? av_rescale_q(time - since, unit, kNanosecond) : -1;
}

std::optional<int64_t> StreamClock::stated_time(const AVFrame& frame, AVRational unit) const {
  if (frame.best_effort_timestamp == AV_NOPTS_VALUE) return std::nullopt;
  return nanoseconds(frame.best_effort_timestamp, origin_, unit) + resumed_;
}

std::pair<GstClockTime, GstClockTime> StreamClock::add(const AVFrame& frame, bool first, GstClockTime period,
                                                       const Demuxer& demuxer, SoftTelecine& telecine) {
  const AVRational unit = demuxer.stream().time_base;
  int64_t duration = nanoseconds(duration_of(frame), 0, unit);
  // A coarse time base rounds durations down, which the rate does not.
  const auto nominal = static_cast<int64_t>(std::max<GstClockTime>(period, 1));
  if (duration <= 0 || std::abs(duration - nominal) < std::min(nanoseconds(1, 0, unit), nominal / 4))
    duration = nominal;
  const std::optional<int64_t> stamped = stated_time(frame, unit);
  const std::optional<SoftTelecine::Correction> film = telecine.add(frame, stamped);
  if (film) duration = film->duration;

  int64_t time = due_;
  if (stamped) {
    const int64_t stated = *stamped + (film ? film->shift : 0);
    const bool leaps = static_cast<double>(stated - due_) > SpliceWatch::kLongestStep * kOneSecond;
    if (first || (stated > previous_ && !(leaps && demuxer.is_spliced_at(frame.best_effort_timestamp)))) {
      time = stated;
    } else if (stated > previous_ || stated < previous_ - kOneSecond / 4) {
      origin_ = frame.best_effort_timestamp;
      resumed_ = due_;
    } else {
      time = previous_ + 1;
    }
  }
  previous_ = time;
  due_ = time + duration;
  return {time, duration};
}

}  // namespace tool
