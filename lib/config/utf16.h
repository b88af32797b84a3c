#pragma once

#include <bit>
#include <optional>
#include <string_view>

namespace vq {

// The byte order of JSON that was saved as UTF-16, or nothing if it was not. JSON begins with an ASCII
// character, so the first two bytes tell even without a byte-order mark.
inline std::optional<std::endian> utf16_order_of(std::string_view start) {
  if (start.size() < 2) return std::nullopt;
  if (start.starts_with("\xFF\xFE") || (start[0] != 0 && start[1] == 0)) return std::endian::little;
  if (start.starts_with("\xFE\xFF") || (start[0] == 0 && start[1] != 0)) return std::endian::big;
  return std::nullopt;
}

}  // namespace vq
