// The logs that scripts made for libvmaf read.
#pragma once

#include <ostream>

#include "tools/gst-vq/results/results.h"

namespace tool {

// XML or CSV if `path` ends so, else JSON.
void write_vmaf_log(std::ostream& out, const std::string& path, const Result& result);

}  // namespace tool
