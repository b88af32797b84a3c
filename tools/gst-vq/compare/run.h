#pragma once

#include "tools/gst-vq/compare/options.h"
#include "tools/gst-vq/compare/results.h"

namespace tool {

// Reads the inputs once. Those whose pairing is then in doubt are surveyed, and scored again by what that
// finds; so are those whose crop was found only after their first frames. An interrupt ends it early.
Results run_comparison(const Options& options);

}  // namespace tool
