#include "tools/gst-vq/input/boxes.h"

#include <algorithm>

namespace tool {

Box first_of(const Boxes& boxes, uint64_t type) {
  const auto found = std::ranges::find(boxes, type, &Box::type);
  return found != boxes.end() ? *found : Box();
}

Boxes boxes_in(const Header& header, const Box& parent, uint64_t skip) {
  Boxes boxes;
  for (uint64_t at = parent.begin + skip; at + 8 <= parent.end && boxes.size() < kMostChildren;) {
    const std::string_view head = header.at(at, 16);
    const uint64_t stated = number_at(head, 0, 4);
    const uint64_t own = stated == 1 ? 16 : 8;
    const uint64_t size = stated == 1 ? number_at(head, 8, 8) : stated == 0 ? parent.end - at : stated;
    if (head.size() < own || size < own || size > parent.end - at) break;
    boxes.push_back({number_at(head, 4, 4), at + own, at + size});
    at += size;
  }
  return boxes;
}

Box descend(const Header& header, Box box, std::initializer_list<std::string_view> path) {
  for (const std::string_view type : path) box = first_of(boxes_in(header, box), code_of(type));
  return box;
}

bool is_heif_still(std::string_view head) {
  if (slice(head, 4, 4) != "ftyp") return false;
  const auto has_brand = [&](std::initializer_list<std::string_view> brands) {
    for (uint64_t at = 8; at < std::min<uint64_t>(number_at(head, 0, 4), head.size()); at += 4) {
      if (std::ranges::count(brands, slice(head, at, 4)) > 0) return true;
    }
    return false;
  };
  return has_brand({"mif1", "heic", "heix", "avif"}) && !has_brand({"msf1", "avis"});
}

bool is_bare_segment(std::string_view head) {
  constexpr std::array<std::string_view, 5> kTypes = {"styp", "sidx", "moof", "emsg", "prft"};
  return std::ranges::count(kTypes, slice(head, 4, 4)) > 0 || head.starts_with("\x1F\x43\xB6\x75");
}

}  // namespace tool
