#pragma once

#include "tools/gst-vq/compare/pass.h"

namespace tool {

// Reads the inputs, and reads again those that call for it until none does. A file whose pairing is in doubt
// is surveyed and scored by what that finds; one whose crop was found only after its first frames is scored
// with that crop. An interrupt ends it early. Of a stretch the results are parts, and `crops` are what the
// frames before it have shown.
// A file that cannot be compared is among the `failed`. What stops them all, such as a bad reference, throws
// Failure.
Results run_comparison(const Options& options, const std::optional<Stretch>& stretch = {},
                       const Crops& crops = {});

// Throws Failure if no file has a result, after it has printed the other errors.
void demand_a_result(const Results& results);

}  // namespace tool
