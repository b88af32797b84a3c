// Freezes or drops that follow each other closely, which are told as one finding.
#pragma once

#include "lib/report/outcome.h"

namespace vq {

// Without its pictures, for keeping.
inline Frame bare(Frame frame) {
  frame.video.reset();
  frame.print.reset();
  return frame;
}

// One of possibly many about the frames from `frame` on. It is no warning or info message.
inline Notice run_finding(Code code, std::string text, uint64_t frame, uint64_t count) {
  return {.code = code, .text = std::move(text), .told = Told::each_time, .frame = frame, .count = count};
}

class Episode {
 public:
  // Code::freeze or Code::dropped.
  explicit Episode(Code code) : code_(code) {}

  // At the distorted frame `at`, `count` frames are held or dropped, and `lost` reference frames never shown.
  // `reference` is that frame's partner, or for a freeze the last one.
  void add(const Frame& at, uint64_t count, uint64_t lost, const Frame& reference);
  void lasts_until(Nanos clock) { until_ = clock; }
  // The finding, if the last event lies long enough before `now`, on the distorted frames' clock.
  std::optional<Notice> close_if_over(Nanos now, bool live);

 private:
  Notice describe() const;

  Code code_;
  uint64_t events_ = 0;
  uint64_t count_ = 0;
  uint64_t lost_ = 0;
  std::array<Frame, 2> ends_;        // the frames of the first event and of the last
  std::array<Nanos, 2> partners_{};  // the times of their partners
  Nanos until_ = 0;
  uint64_t shortest_gap_ = UINT64_MAX;  // between events, in frames
  uint64_t longest_gap_ = 0;
};

}  // namespace vq
