// The engine's log as GStreamer's debug categories vqflow, vqpairing, vqframing and vqscoring.
#pragma once

#include <gst/gst.h>

#include "lib/log/log.h"

namespace vq {

// When the plugin is loaded.
void register_debug_categories();
// Its lines are those of the element, which must outlive all use of it.
Log debug_log(GstElement* element);

}  // namespace vq
