// What an element can learn of the pipeline around it.
#pragma once

#include <optional>

#include "gst/glue/handles.h"
#include "lib/pairing/frame.h"

namespace vq {

enum class PipelineState { changing, paused, playing };
// It is paused only once it has prerolled.
PipelineState pipeline_state(GstElement* element);

// Whether the stream that arrives at a sink pad, or leaves a source pad, is live. Empty if nobody says.
std::optional<bool> is_live(GstPad* pad);
bool has_live_source(GstElement* element);

// How long it is, on the element's clock, until a running time. 0 without a clock.
Nanos time_until(GstElement* element, Nanos running_time);

}  // namespace vq
