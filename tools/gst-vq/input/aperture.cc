#include "tools/gst-vq/input/aperture.h"

#include <bit>
#include <cmath>

#include "tools/gst-vq/input/boxes.h"

namespace tool {
namespace {

// Matroska's elements, as boxes. By RFC 8794, the leading zeros of an ID, and of a size, tell its length.
Boxes elements_in(const Header& header, const Box& parent) {
  Boxes elements;
  for (uint64_t at = parent.begin; at < parent.end && elements.size() < kMostChildren;) {
    const std::string_view head = header.at(at, 12);
    const auto length_at = [&](size_t place) -> size_t {
      return 1 + std::countl_zero(static_cast<uint8_t>(number_at(head, place, 1)));
    };
    const size_t id = length_at(0);
    const size_t digits = length_at(id);
    if (id > 4 || digits > 8 || head.size() < id + digits || at + id + digits > parent.end) break;
    const uint64_t size = number_at(head, id, digits) & ((uint64_t{1} << 7 * digits) - 1);
    const uint64_t begin = at + id + digits;
    const bool unknown = size == (uint64_t{1} << 7 * digits) - 1;
    at = unknown ? parent.end : std::min(begin + size, parent.end);
    elements.push_back({number_at(head, 0, id), begin, at});
  }
  return elements;
}

std::optional<vq::Crop> aperture_within(vq::Size whole, double x, double y, double width, double height) {
  for (const double number : {x, y, width, height}) {
    if (!(std::abs(number) <= vq::kMaxSide)) return std::nullopt;
  }
  // An edge in the middle of a pixel moves left, or up.
  const auto nearest = [](double number) { return static_cast<int>(std::ceil(number - 0.5)); };
  const vq::Rect part = {nearest(x), nearest(y), {nearest(width), nearest(height)}};
  return part.fits(whole) && part.size != whole ? std::optional(vq::Crop{part, whole}) : std::nullopt;
}

}  // namespace

// Four fractions: the width, the height, and how far its centre lies to the right and down.
std::optional<vq::Crop> aperture_in(std::string_view clap, vq::Size whole) {
  const auto fraction = [&](size_t i) {
    return static_cast<int32_t>(number_at(clap, 8 * i, 4)) /
           static_cast<double>(number_at(clap, 8 * i + 4, 4));
  };
  return aperture_within(whole, (whole.width - fraction(0)) / 2 + fraction(2),
                         (whole.height - fraction(1)) / 2 + fraction(3), fraction(0), fraction(1));
}

std::optional<vq::Crop> clean_aperture(const Header& header, int track_id) {
  constexpr uint64_t kSizeAt = 24;  // in a visual sample entry
  constexpr uint64_t kChildrenAt = 78;
  for (const Box& track : boxes_in(header, descend(header, kFile, {"moov"}))) {
    if (track.type != code_of("trak")) continue;
    const std::string_view about = content_of(header, descend(header, track, {"tkhd"}));
    if (number_at(about, number_at(about, 0, 1) == 1 ? 20 : 12, 4) != static_cast<uint32_t>(track_id))
      continue;
    const Boxes entries = boxes_in(header, descend(header, track, {"mdia", "minf", "stbl", "stsd"}), 8);
    if (entries.empty()) break;
    const auto side = [&](uint64_t at) {
      return static_cast<int>(number_at(content_of(header, entries[0]), at, 2));
    };
    return aperture_in(
        content_of(header, first_of(boxes_in(header, entries[0], kChildrenAt), code_of("clap"))),
        {side(kSizeAt), side(kSizeAt + 2)});
  }
  return std::nullopt;
}

std::optional<vq::Crop> matroska_crop(const Header& header, int nth_video_track) {
  enum : uint32_t {
    kSegment = 0x18538067,
    kTracks = 0x1654AE6B,
    kVideo = 0xE0,
    kWidth = 0xB0,
    kHeight = 0xBA,
    kBottom = 0x54AA,
    kTop = 0x54BB,
    kLeft = 0x54CC,
    kRight = 0x54DD
  };
  const Box segment = first_of(elements_in(header, kFile), kSegment);
  for (const Box& track : elements_in(header, first_of(elements_in(header, segment), kTracks))) {
    const Boxes video = elements_in(header, first_of(elements_in(header, track), kVideo));
    if (first_of(video, kWidth).type == 0 || nth_video_track-- > 0) continue;
    const auto value = [&](uint32_t id) {
      const std::string_view digits = slice(content_of(header, first_of(video, id)), 0, 8);
      return static_cast<int>(std::min<uint64_t>(number_at(digits, 0, digits.size()), 2 * vq::kMaxSide));
    };
    return aperture_within({value(kWidth), value(kHeight)}, value(kLeft), value(kTop),
                           value(kWidth) - value(kLeft) - value(kRight),
                           value(kHeight) - value(kTop) - value(kBottom));
  }
  return std::nullopt;
}

}  // namespace tool
