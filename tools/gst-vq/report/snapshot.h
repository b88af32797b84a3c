// The pictures of a frame that was scored.
#pragma once

#include <mutex>

#include "tools/gst-vq/report/error_codes.h"
#include "tools/gst-vq/report/frame_finder.h"
#include "tools/gst-vq/results/results.h"

namespace tool {

// The reference's frames for all the files of a title. Thread-safe; functions throw Failure.
class ReferenceFrames {
 public:
  explicit ReferenceFrames(Input input) : finder_(std::move(input)) {}
  // As FrameFinder::find().
  Videos find(const std::vector<GstClockTime>& times, bool by_seeking);
  // Of the frame at that time, as the result has read it.
  Bitmap thumbnail(const Result& result, GstClockTime time, int width);

 private:
  std::mutex mutex_;
  FrameFinder finder_;
  std::pair<std::vector<GstClockTime>, bool> asked_;
  Videos found_;
};

// Both pictures are cropped as they were compared, and have the size of the reference's crop.
struct Snapshot {
  vq::Rect crop;  // in the whole reference
  Bitmap reference;
  Bitmap distorted;
  std::optional<ErrorCodes> errors;
  size_t lag = 0;  // in frames: a score of motion may be about pictures before the frame that carries it
};

// The pair in that row of `frames` is decoded and scored again, and counts as found only if it scores the
// same. The map is the lead metric's, with at most `most_cells`. Throws Failure, with a clause.
Snapshot snapshot(const Result& result, size_t row, ReferenceFrames& references, size_t most_cells);

vq::Metric metric_named(const std::string& name);

}  // namespace tool
