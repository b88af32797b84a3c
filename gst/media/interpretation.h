// What a side's samples mean, given its caps, the other side's, and the properties.
#pragma once

#include "gst/config.h"
#include "gst/media/video.h"

namespace vq {

struct Interpretation {
  Colour colour;
  GstVideoChromaSite site = GST_VIDEO_CHROMA_SITE_UNKNOWN;
  std::string colorimetry;  // for messages
};

// As far as one side alone can tell.
bool is_full_range(const StreamFormat& format, Side side, const Config& config);

// Each unknown part is the other side's, if that is of the same family; failing that, GStreamer's
// default for the reference. Throws Error for a transfer function that is not supported.
std::array<Interpretation, 2> interpret(const StreamFormat& reference, const StreamFormat& distorted,
                                        const Config& config);

}  // namespace vq
