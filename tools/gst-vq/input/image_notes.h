// What a PNG, WebP or TIFF file says about showing it, and FFmpeg's decoders do not pass on.
#pragma once

#include "tools/gst-vq/input/wrap.h"

namespace tool {

// Adds them to `surroundings`. `file` is the whole of it; what is malformed in there is passed over.
void add_image_notes(std::string_view file, Surroundings& surroundings);

}  // namespace tool
