#pragma once

#include "tools/gst-vq/compare/gate.h"

namespace tool {

// Writes every output, applies the gate, and returns the exit status. Throws Failure, after it has written
// what it can.
int publish(const Options& options, const Gate& gate, const Results& results);

}  // namespace tool
