// What reading an input has shown.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <type_traits>
#include <vector>

#include "tools/gst-vq/finding.h"

namespace tool {

// A reader does not know which side it reads. What would be a defect is `bad-reference` on the reference.
struct Findings {
  std::vector<Finding> remarks;     // These are told with the result, whatever their level.
  std::vector<Finding> warnings;    // These are also printed at once.
  std::string fault;                // Why frames are missing.
  Code fault_code = Code::damaged;  // It is `unreadable` if the file itself is not to blame.
  uint64_t concealed = 0;           // frames
  std::array<int, 2> corner{};      // x and y of its clean aperture, in the upright picture
};

template <class T>
void add_once(std::vector<T>& list, const std::type_identity_t<T>& item) {
  if (std::ranges::find(list, item) == list.end()) list.push_back(item);
}

}  // namespace tool
