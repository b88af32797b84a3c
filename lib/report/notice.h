// What the engine has to tell the user: a finding, and how loudly to say it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <stdexcept>
#include <string>
#include <system_error>

#include "lib/finding/codes.h"

namespace vq {

// How a notice reaches the user. Unless it says otherwise, it does so once for its code and topic.
enum class Told {
  by_level,    // as vq-finding, and as an info message if it is a remark, or else as a warning
  as_info,     // as vq-finding, and as an info message whatever its level
  as_finding,  // only as vq-finding
  each_time,   // only as vq-finding, but as often as it comes
  as_warning,  // only as a warning, which comes at once for a finding that takes longer
};

struct Notice {
  Code code = Code::failure;
  std::string text;
  bool fatal = false;  // Its warning is an error, except in a live pipeline.
  Told told = Told::by_level;
  bool provisional = false;  // A later pair may make it moot.
  std::string topic;
  uint64_t frame = 0;  // The first distorted frame concerned. The reporter fills it in for an outcome's.
  uint64_t count = 0;  // The number of frames concerned, or 0 if it is not about a run of frames.
  bool is_shortage = false;    // of memory or of threads
  bool is_found_crop = false;  // Its topic is then the setting that would give that crop: PROPERTY=VALUE.
  // If not 0, it is one pair's vote on the question that `topic` names, and may have no text. The answer that
  // first leads by so many votes is told, or else the one that leads at the end. A vote with 1 decides alone.
  int lead = 0;
};

inline Notice idle_setting(const std::string& text) {
  return {.code = Code::setting, .text = text, .topic = text};
}

// What to tell the user of a lack of memory or of threads. Null for any other error.
inline const char* shortage_text(const std::exception& error) {
  if (dynamic_cast<const std::bad_alloc*>(&error) != nullptr)
    return "Ran out of memory. Lower threads, max-memory or analysis-size.";
  const auto* system = dynamic_cast<const std::system_error*>(&error);
  return system != nullptr && system->code() == std::errc::resource_unavailable_try_again
             ? "Cannot start a thread: out of memory, or over the limit on threads."
             : nullptr;
}

// Failures that differ only in their numbers are one topic.
inline Notice failure(const std::exception& error) {
  const char* shortage = shortage_text(error);
  Notice notice = {.text = shortage != nullptr ? shortage : error.what(),
                   .fatal = true,
                   .is_shortage = shortage != nullptr};
  std::ranges::copy_if(notice.text, std::back_inserter(notice.topic),
                       [](char c) { return c < '0' || c > '9'; });
  return notice;
}

}  // namespace vq
