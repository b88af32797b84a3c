// The numbers in the rules of `alarms` and of --fail-if. Each function gives nothing for text that is not
// one.
#pragma once

#include <charconv>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string_view>

namespace vq {

inline std::optional<double> parse_number(std::string_view text) {
  double value = 0;
  const auto [end, status] = std::from_chars(text.data(), text.data() + text.size(), value);
  return status == std::errc() && end == text.data() + text.size() && std::isfinite(value)
             ? std::optional(value)
             : std::nullopt;
}

// In bits a second. It may end in k or M.
inline std::optional<double> parse_bitrate(std::string_view text) {
  const char last = text.empty() ? ' ' : text.back();
  const double unit = last == 'k' || last == 'K' ? 1e3 : last == 'M' || last == 'm' ? 1e6 : 1;
  const std::optional<double> value = parse_number(text.substr(0, text.size() - (unit > 1 ? 1 : 0)));
  return value ? std::optional(*value * unit) : std::nullopt;
}

inline constexpr const char* kBadStretch = "after @ comes a time from 1ms to 3600s, such as 2s or 500ms";

// In ns. Without a unit it is in seconds.
inline std::optional<int64_t> parse_stretch(std::string_view text) {
  const bool milli = text.ends_with("ms");
  const std::optional<double> value = parse_number(text.substr(0, text.size() - (milli                 ? 2
                                                                                 : text.ends_with('s') ? 1
                                                                                                       : 0)));
  const double time = value.value_or(0) * (milli ? 1e6 : 1e9);
  return time >= 1e6 && time <= 3.6e12 ? std::optional(std::llround(time)) : std::nullopt;
}

}  // namespace vq
