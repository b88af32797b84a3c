// Files that GStreamer would accept and then get wrong.
#pragma once

#include <string>

namespace tool {

// Why the file cannot be compared, going by its first bytes; empty if nothing is known against it.
std::string pitfall_of(const std::string& path);

}  // namespace tool
