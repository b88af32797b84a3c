// The report's long columns of numbers, in a byte or two each. tools/web/report/packing.js unpacks them.
#pragma once

#include "tools/gst-vq/results/results.h"

namespace tool {

// By name: each column's `scale` and `bytes`. Times are in seconds.
Json packed_frames(const Result& result);
Json packed_scenes(const Result& result);

std::string base64(std::string_view bytes);

}  // namespace tool
