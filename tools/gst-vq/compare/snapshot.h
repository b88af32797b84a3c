#pragma once

#include "tools/gst-vq/compare/results.h"

namespace tool {

// The reference, the distorted picture and the heatmap of a scored frame, as data URLs. The pair is decoded
// and scored again, and counts as found only if `metric` comes out the same. Throws Failure if it does not.
Json snapshot(const Results& results, const Result& result, const Json& frame, const std::string& metric);

}  // namespace tool
