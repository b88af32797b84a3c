#pragma once

#include "tools/gst-vq/compare/results.h"

namespace tool {

struct Snapshot {
  Json pictures;   // the reference, the distorted picture and the heatmap, as data URLs
  size_t lag = 0;  // in frames: a score of motion may be about pictures before the frame that carries it
};

// The pair of a scored frame is decoded and scored again, and counts as found only if `metric` comes out the
// same. Throws Failure if it does not.
Snapshot snapshot(const Results& results, const Result& result, const Json& frame, const std::string& metric);

}  // namespace tool
