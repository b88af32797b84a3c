// One thing that was noticed about a file, by an element, a reader or the program itself.
#pragma once

#include <cstdint>
#include <string>

#include "gst/finding/codes.h"

namespace tool {

using vq::Code;
using vq::Level;

struct Finding {
  Code code = Code::failure;
  std::string text;    // Whole sentences, for people. No decision reads them.
  uint64_t frame = 0;  // The first distorted frame concerned.
  uint64_t count = 0;  // The number of frames concerned, or 0 if it is not about a run of frames.

  Level level() const { return vq::level_of(code); }
  bool operator==(const Finding&) const = default;
};

}  // namespace tool
