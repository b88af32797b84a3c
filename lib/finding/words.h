// How findings name times, counts and frames.
#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <string>

namespace vq {

// With a decimal point, whatever the locale.
inline std::string fixed_text(double value, int places) {
  std::array<char, 400> text{};
  return {text.data(),
          std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::fixed, places).ptr};
}

// "1:02.40", or with hours "1:01:02.40".
inline std::string clock_text(double nanoseconds) {
  const auto hundredths = std::llround(std::abs(nanoseconds) / 1e7);
  const auto two = [](int64_t value) { return (value < 10 ? "0" : "") + std::to_string(value); };
  const int64_t minutes = hundredths / 6000;
  return (minutes >= 60 ? std::to_string(minutes / 60) + ':' + two(minutes % 60) : std::to_string(minutes)) +
         ':' + two(hundredths / 100 % 60) + '.' + two(hundredths % 100);
}

// "1 frame", "2 frames".
inline std::string counted(uint64_t count, const std::string& noun) {
  return std::to_string(count) + ' ' + noun + (count == 1 ? "" : "s");
}

// "frame 60 (0:02.40)". The time is that in the file, in ns, or NaN if it is not known.
inline std::string frame_text(uint64_t number, double stream_time) {
  return "frame " + std::to_string(number) +
         (std::isnan(stream_time) ? "" : " (" + clock_text(stream_time) + ")");
}

}  // namespace vq
