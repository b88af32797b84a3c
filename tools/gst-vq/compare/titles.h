#pragma once

#include "tools/gst-vq/options/inputs.h"
#include "tools/gst-vq/results/results.h"

namespace tool {

// Compares the titles of some folders, several at a time. Shard K of N takes every Nth title whole. An
// interrupt ends it early.
Results run_titles(const Options& options, const Collection& collection);

}  // namespace tool
