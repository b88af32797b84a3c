#pragma once

#include "tools/gst-vq/compare/options.h"
#include "tools/gst-vq/compare/results.h"

namespace tool {

// Decodes the reference once, with a vqcompare for each distorted file. An interrupt ends it early.
Results run_comparison(const Options& options);

}  // namespace tool
