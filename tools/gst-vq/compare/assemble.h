// Makes one result of the parts that follow each other.
#pragma once

#include <set>
#include <span>

#include "tools/gst-vq/compare/results.h"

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
  size_t size() const { return row_at(until) - row_at(from); }
  // The vq-setup messages that hold for its frames.
  std::vector<Json> setups() const;
};

// Whether a vq-setup's crops are still open to change.
bool is_pending(const Json& setup);

// The element makes the summary, the events and the alarms, as it would have in one run. Prints the warnings.
Result assemble(const Options& options, std::span<const Segment> segments);

}  // namespace tool
