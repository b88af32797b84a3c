// How a file's bits are spread over its time.
#pragma once

#include "tools/gst-vq/results/results.h"

namespace tool {

// Of the rows of Result::shown: the bits a second of its worst second, wherever that begins. A shorter file
// is taken whole, and one that is not coded has 0.
double peak_bitrate(const Frames& shown);

// Holds a rendition to the bandwidth that its manifest declares, by that format's own rule. It needs `shown`
// and both bitrates.
std::optional<Finding> check_bandwidth(const Result& result);

// "1250 kb/s".
inline std::string bitrate_text(double bitrate) { return fixed(bitrate / 1000, 0) + " kb/s"; }

}  // namespace tool
