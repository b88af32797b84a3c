// What the boxes of a HEIF file say of one image in it (ISO/IEC 23008-12).
#pragma once

#include "lib/config/config.h"
#include "tools/gst-vq/input/header.h"
#include "tools/gst-vq/input/repack.h"

namespace tool {

// First the aperture, and then the turn.
struct ItemLayout {
  std::optional<vq::Crop> aperture;
  Orientation turn;
};
ItemLayout heif_layout(const Header& file, uint32_t item, vq::Size size);
// A copy in which no image has an aperture or a turn. Some writers give a grid's to each of its tiles too.
std::string without_layouts(const Header& file);

// Whether it states a single channel.
bool is_monochrome(const Header& file, uint32_t item);

// The samples as they were coded. Null unless the image is one picture of AV1 or HEVC that FFmpeg decodes
// cleanly.
Av<AVFrame> decode_item(const Header& file, uint32_t item, bool film_grain);

}  // namespace tool
