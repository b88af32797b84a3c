#pragma once

#include "tools/gst-vq/compare/pass.h"

namespace tool {

// Reads the inputs once. Those whose pairing is then in doubt are surveyed, and scored again by what that
// finds; so are those whose crop was found only after their first frames. An interrupt ends it early.
// Of a stretch the results are parts, and `crops` are what the frames before it have shown.
Results run_comparison(const Options& options, const std::optional<Stretch>& stretch = {},
                       const Crops& crops = {});

}  // namespace tool
