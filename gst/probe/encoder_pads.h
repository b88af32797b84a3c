// Finds the way into, through and out of what a vqprobe is given as its encoder.
#pragma once

#include "gst/glue/handles.h"

namespace vq {

// A single element as it is, or a bin with a `sink` and a `src`. It is floating. Throws Error.
GstElement* parse_encoder_line(const std::string& description);
// Its pad for video, which it may have to be asked for, as encodebin's. Null if it has none.
Owned<GstPad> video_pad_of(GstElement* encoder, GstPadDirection direction);
// The sink pad of an element that encodes video itself. Null for any other.
Owned<GstPad> input_if_encoder(GstElement* element);

}  // namespace vq
