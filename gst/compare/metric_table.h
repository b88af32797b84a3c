#pragma once

#include "gst/glue/handles.h"

namespace vq {

// The value of the `metric-table` property: the table of metrics, for programs that show scores.
Owned<GstStructure> describe_metrics();

}  // namespace vq
