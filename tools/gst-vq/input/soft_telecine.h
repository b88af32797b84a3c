// Film whose flags have a player show its frames for two fields and for three in turn.
#pragma once

#include <optional>

#include "tools/gst-vq/input/av.h"

namespace tool {

// It gives such frames the film's even times. Times are in ns. Not thread-safe.
class SoftTelecine {
 public:
  struct Correction {
    int64_t shift;  // to add to the frame's timestamp
    int64_t duration;
  };

  // `coded_rate` is the bitstream's, which counts two fields to a frame.
  explicit SoftTelecine(AVRational coded_rate = {0, 1}) : coded_rate_(coded_rate) {}
  // Whether such flags are to be expected at that rate.
  bool is_possible() const;

  // With the stream's first two frames, and the time between them if they have timestamps. Returns the film's
  // rate if they are flagged so. Times count from the first frame's.
  std::optional<AVRational> begin(const AVFrame& first, const AVFrame& second, std::optional<int64_t> apart);
  // Each frame in order, with its timestamp if it has one. Nothing for a frame outside the cadence.
  std::optional<Correction> add(const AVFrame& frame, std::optional<int64_t> time);
  void after_seek() { fields_before_ = 0; }

 private:
  double field_time() const { return 0.5e9 / av_q2d(coded_rate_); }
  void measure(int fields, int64_t apart);

  AVRational coded_rate_;
  int opening_ = 0;     // the first frame's fields, if the stream begins in the cadence
  bool uneven_ = true;  // the timestamps follow the flags; some muxers have evened them out already
  int fields_before_ = 0;
  std::optional<int64_t> time_before_;
};

}  // namespace tool
