// The report's pictures, within the size that it may have.
#pragma once

#include "tools/gst-vq/results/choice.h"

namespace tool {

// Each of the `titles` gets its pictured `frames`, and `thumbnails` of its worst shots by their times.
// Together they take about that many characters at most.
void add_pictures(Json& titles, const Options& options, const Results& results, const Choice& choice,
                  size_t characters);

}  // namespace tool
