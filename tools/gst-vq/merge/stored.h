#pragma once

#include "tools/gst-vq/results/results.h"

namespace tool {

// Reads what --json wrote, in any release, however it has been indented or ordered since. The files of a
// shard are its parts. Throws Failure, naming the file.
Results read_results(const std::string& path);

}  // namespace tool
