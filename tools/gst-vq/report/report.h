// The HTML report. Its page is in tools/web/report/.
#pragma once

#include <ostream>

#include "tools/gst-vq/results/choice.h"
#include "tools/gst-vq/results/gate.h"

namespace tool {

// It reads the videos again for the pictures, and warns of a named frame that it cannot show.
void write_report(std::ostream& out, const Options& options, const Results& results, const Choice& choice,
                  const Gate::Judgement& judgement);

}  // namespace tool
