// The values of flags, as people type them. Functions throw Failure, naming the flag.
#pragma once

#include <optional>

#include "lib/config/properties.h"
#include "tools/gst-vq/support.h"

namespace tool {

// Seconds, M:SS or H:MM:SS, each with an optional fraction, or a number with a unit.
GstClockTime parse_time(const std::string& flag, const std::string& text);
bool parse_switch(const std::string& flag, const std::string& text);
// Empty text is none.
std::optional<int> parse_index(const std::string& flag, const std::string& text);

// To the engine's own spelling: names in any case and joined by commas, times and sizes with a unit.
std::string parse_property(const vq::Property& property, const std::string& text);
// A bare time that is too short to be meant.
bool looks_like_seconds(const vq::Property& property, const std::string& text);
// Of a text in the engine's own spelling.
bool is_default(const vq::Property& property, const std::string& text);
// For --help.
const char* form_of(const vq::Property& property);
std::string help_of(const vq::Property& property);

}  // namespace tool
