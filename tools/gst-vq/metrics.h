// The metrics, as the element's `metric-table` property describes them.
#pragma once

#include "tools/gst-vq/support.h"

namespace tool {

// By name: label, unit, decimals, higher-is-better, rank, best, stops and fields. Throws Failure without the
// plugin.
const Json& metric_table();

// The metric that has this score field, or null.
const Json* metric_of_field(const std::string& field);

}  // namespace tool
