// One thing that was noticed about a file, by the engine, a reader or the program itself.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <tuple>
#include <vector>

#include "lib/finding/codes.h"

namespace tool {

using vq::Code;
using vq::Level;

struct Finding {
  Code code = Code::failure;
  std::string text;     // Whole sentences, for people. No decision reads them.
  uint64_t frame = 0;   // The first distorted frame concerned.
  uint64_t count = 0;   // The number of frames concerned, or 0 if it is not about a run of frames.
  std::string topic;    // Two shards that have found the same thing agree in its code and in this.
  bool warned = false;  // It was printed as a warning or an error.

  Level level() const { return vq::level_of(code); }
  bool operator==(const Finding&) const = default;
};

// Defects come first, then warnings, then remarks, and within each level the earliest frame.
inline void sort_findings(std::vector<Finding>& findings) {
  std::ranges::stable_sort(findings, {}, [](const Finding& finding) {
    return std::tuple(finding.level(), finding.frame, finding.code);
  });
}

}  // namespace tool
