// What the elements have to tell the user.
#pragma once

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <stdexcept>
#include <string>

#include "gst/finding/codes.h"

namespace vq {

// A finding, with how it is to be told. A remark is also an info message, and anything else also a warning.
struct Notice {
  Code code = Code::failure;
  std::string text;
  bool fatal = false;        // It is an error, except in a live pipeline.
  bool quiet = false;        // It is an info message, though it is no remark.
  bool provisional = false;  // A later pair may make it moot.
  std::string topic;         // A code is told once for each topic.
  uint64_t frame = 0;  // The first distorted frame concerned. The reporter fills it in for an outcome's.
  uint64_t count = 0;  // The number of frames concerned, or 0 if it is not about a run of frames.
};

// Failures that differ only in their numbers are one topic.
inline Notice failure(const std::exception& error) {
  const bool memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
  Notice notice = {Code::failure,
                   memory ? "Out of memory. Lower threads, max-memory or analysis-size." : error.what(),
                   true};
  std::ranges::copy_if(notice.text, std::back_inserter(notice.topic),
                       [](char c) { return c < '0' || c > '9'; });
  return notice;
}

}  // namespace vq
