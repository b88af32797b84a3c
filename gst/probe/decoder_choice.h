// Which elements decode an encoder's output.
#pragma once

#include <vector>

#include "gst/glue/handles.h"

namespace vq {

// The decoder, after a parser if it needs one. `description` is a launch description, or empty for the
// best-ranked decoder. Throws Error.
std::vector<Owned<GstElement>> choose_decoder(GstCaps* caps, const std::string& description, bool live);

}  // namespace vq
