// The values of flags, as people type them. Functions throw Failure, naming the flag.
#pragma once

#include <optional>

#include "tools/gst-vq/support.h"

namespace tool {

// Seconds, M:SS or H:MM:SS, each with an optional fraction, or a number with a unit.
GstClockTime parse_time(const std::string& flag, const std::string& text);
bool parse_switch(const std::string& flag, const std::string& text);
// Empty text is none.
std::optional<int> parse_index(const std::string& flag, const std::string& text);

// To the element's own spelling: names in any case and joined by commas, times and sizes with a unit.
std::string parse_property(GParamSpec* spec, const std::string& text);
// A bare time that is too short to be meant.
bool looks_like_seconds(GParamSpec* spec, const std::string& text);
// Of a text in the element's own spelling.
bool is_default(GParamSpec* spec, const std::string& text);
// For --help.
const char* form_of(GParamSpec* spec);
std::string help_of(GParamSpec* spec);

}  // namespace tool
