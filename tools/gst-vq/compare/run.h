#pragma once

#include "tools/gst-vq/compare/pass.h"

namespace tool {

// Reads the inputs, and reads again those that call for it until none does. A file whose pairing is in doubt
// is surveyed and scored by what that finds; one whose crop was found only after its first frames is scored
// with that crop. An interrupt ends it early. Of a stretch the results are parts, and `crops` are what the
// frames before it have shown.
Results run_comparison(const Options& options, const std::optional<Stretch>& stretch = {},
                       const Crops& crops = {});

}  // namespace tool
