// Numbers in a file's bytes.
#pragma once

#include <cstdint>
#include <string_view>

namespace tool {

// What lies past the end is empty, or 0.
inline std::string_view slice(std::string_view bytes, uint64_t at, uint64_t count = std::string_view::npos) {
  return at < bytes.size() ? bytes.substr(at, count) : std::string_view();
}

inline uint64_t number_at(std::string_view bytes, uint64_t at, size_t width, bool big_endian = true) {
  const std::string_view digits = slice(bytes, at, width);
  uint64_t number = 0;
  for (size_t i = 0; digits.size() == width && i < width; ++i)
    number = number << 8 | static_cast<uint8_t>(digits[big_endian ? i : width - 1 - i]);
  return number;
}

}  // namespace tool
