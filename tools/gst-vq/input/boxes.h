// The boxes of MP4, MOV and HEIF files (ISO/IEC 14496-12). What is malformed or was not read is not there.
#pragma once

#include "tools/gst-vq/input/bytes.h"
#include "tools/gst-vq/input/header.h"

namespace tool {

// Its content lies from `begin` to `end` in the file.
struct Box {
  uint64_t type = 0;
  uint64_t begin = 0;
  uint64_t end = 0;
};
using Boxes = std::vector<Box>;
inline constexpr Box kFile = {0, 0, uint64_t{1} << 62};
inline constexpr size_t kMostChildren = 100'000;

inline uint64_t code_of(std::string_view type) { return number_at(type, 0, 4); }
inline std::string_view content_of(const Header& header, const Box& box) {
  return header.at(box.begin, box.end - box.begin);
}

// `skip` counts the bytes before the first child.
Boxes boxes_in(const Header& header, const Box& parent, uint64_t skip = 0);
// These give an empty box if there is none.
Box first_of(const Boxes& boxes, uint64_t type);
Box descend(const Header& header, Box box, std::initializer_list<std::string_view> path);

// By the first bytes: a still in HEIC or AVIF, and not a sequence.
bool is_heif_still(std::string_view head);
// Likewise: a piece of a fragmented MP4 or WebM file, without what says how to decode it.
bool is_bare_segment(std::string_view head);

}  // namespace tool
