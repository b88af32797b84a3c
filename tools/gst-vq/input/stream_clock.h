// Gives frames their times from a stream's timestamps, which may be missing, leap or start again.
#pragma once

#include <gst/gst.h>

#include "tools/gst-vq/input/demuxer.h"
#include "tools/gst-vq/input/soft_telecine.h"

namespace tool {

inline constexpr auto kOneSecond = static_cast<int64_t>(GST_SECOND);

// `time` less `since`, both in `unit`. -1 beyond a year, which is nonsense and must not overflow.
int64_t nanoseconds(int64_t time, int64_t since, AVRational unit);

// Times are in ns from the first frame. Not thread-safe.
class StreamClock {
 public:
  explicit StreamClock(int64_t first_timestamp = 0) : origin_(first_timestamp) {}

  // The first frame's timestamp, or the last one at which they started again.
  int64_t origin() const { return origin_; }
  // Nothing if the frame has no timestamp.
  std::optional<int64_t> stated_time(const AVFrame& frame, AVRational unit) const;

  // Takes each frame in order, and returns its time and duration. Times always rise: where the input's own
  // start again, they carry on from the frame before. `first` is also for the first after a seek, and
  // `period` is the frame rate's.
  std::pair<GstClockTime, GstClockTime> add(const AVFrame& frame, bool first, GstClockTime period,
                                            const Demuxer& demuxer, SoftTelecine& telecine);

 private:
  int64_t origin_;
  int64_t resumed_ = 0;  // the time at `origin_`
  int64_t previous_ = 0;
  int64_t due_ = 0;
};

}  // namespace tool
