// For inputs that cannot be read as they are: why, and what to do. Each text is a clause that follows the
// name.
#pragma once

#include "kernels/picture/picture.h"
#include "tools/gst-vq/input/header.h"
#include "tools/gst-vq/input/location.h"

namespace tool {

// By its name and its first bytes. Empty if those give no reason.
std::string way_out(const Location& location, std::string_view head);
// For a stream that has no decoder, or that is not known to be video.
bool is_vvc(const AVFormatContext& format, const AVStream& stream, const Header& header);
std::string codec_name(const AVCodecParameters& video);
std::string without_decoder(const std::string& codec);
std::string too_large(vq::Size size);

}  // namespace tool
