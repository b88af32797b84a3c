// Makes one result of the parts that follow each other.
#pragma once

#include <set>
#include <span>

#include "tools/gst-vq/results/results.h"

namespace tool {

// The frames of a part that are to be used, by their time.
struct Segment {
  std::shared_ptr<const Result> piece;
  GstClockTime from = 0;
  GstClockTime until = GST_CLOCK_TIME_NONE;

  const Frames& pairs() const { return piece->part->pairs; }
  size_t row_at(GstClockTime time) const {
    return pairs().lower_bound("stream-time", static_cast<double>(time));
  }
  // In pairs. Under timeline=reference a frame may have several.
  size_t size() const { return row_at(until) - row_at(from); }
  // The number of its first frame, and of the one after its last. It must have a frame.
  std::pair<double, double> frames() const {
    return {pairs().at("frame", row_at(from)), pairs().at("frame", row_at(until) - 1) + 1};
  }
  // The vq-setup messages that hold for its frames.
  std::vector<Json> setups() const;
};

// The engine makes the summary, the events and the alarms, as it would have in one run. Prints the warnings.
Result assemble(const Options& options, std::span<const Segment> segments);

}  // namespace tool
