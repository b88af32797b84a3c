#pragma once

#include <functional>
#include <ostream>
#include <string>

namespace tool {

// A file appears whole or not at all, even if the program is killed. What is no plain file, "-" included, is
// written as it is. Returns what went wrong, so that one full disk does not cost the other outputs.
std::string write_whole_file(const std::string& path, const std::function<void(std::ostream&)>& write);

}  // namespace tool
