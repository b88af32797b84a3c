// What reading an input has shown.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace tool {

struct Findings {
  std::vector<std::string> remarks;
  std::vector<std::string> warnings;
  std::string fault;   // why frames are missing
  double bitrate = 0;  // of the coded video, in bits a second; 0 if unknown
};

inline void add_once(std::vector<std::string>& lines, const std::string& line) {
  if (std::ranges::find(lines, line) == lines.end()) lines.push_back(line);
}

}  // namespace tool
