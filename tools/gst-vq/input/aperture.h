// The part of a picture that its container says is to be shown.
#pragma once

#include "lib/config/config.h"
#include "tools/gst-vq/input/header.h"

namespace tool {

// These give nothing for an aperture that is the whole picture or does not fit in it.
std::optional<vq::Crop> clean_aperture(const Header& header, int track_id);
std::optional<vq::Crop> matroska_crop(const Header& header, int nth_video_track);
// `clap` is the content of that box.
std::optional<vq::Crop> aperture_in(std::string_view clap, vq::Size whole);

}  // namespace tool
