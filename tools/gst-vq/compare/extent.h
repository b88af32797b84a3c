#pragma once

#include "tools/gst-vq/support.h"

namespace tool {

// The stream time at which the last of a file's streams ends, found without decoding.
GstClockTime extent_of(const std::string& path);

}  // namespace tool
