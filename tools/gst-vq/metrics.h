// The metrics, in the form that the element's `metric-table` property and the pages have.
#pragma once

#include "tools/gst-vq/support.h"

namespace tool {

// By name: label, unit, decimals, higher-is-better, rank, best, stops, fields, neighbours and headline.
const Json& metric_table();

// The metric that has this score field, or null.
const Json* metric_of_field(const std::string& field);

// The field of the summary that stands for a whole clip: most metrics' mean.
std::string headline_of(const std::string& metric);

// 1 if higher is better, and else -1.
double sign_of(const std::string& metric);

// Whether a metric's score depends on both pictures of a pair, and on no other.
bool is_witness(const std::string& metric);

}  // namespace tool
