#pragma once

#include <gst/gst.h>

namespace vq {

GType compare_get_type();

// For the vqcompare in a vqprobe. The offsets of the buffers then say which of the encoder's frames each is,
// and a fault of the stream is only a warning, since the bare encoder would go on.
void set_in_probe(GstElement* compare);

}  // namespace vq
