// What reading an input has shown.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

namespace tool {

struct Findings {
  std::vector<std::string> remarks;
  std::vector<std::string> warnings;
  std::string fault;       // why frames are missing
  uint64_t concealed = 0;  // frames
};

inline void add_once(std::vector<std::string>& lines, const std::string& line) {
  if (std::ranges::find(lines, line) == lines.end()) lines.push_back(line);
}

}  // namespace tool
