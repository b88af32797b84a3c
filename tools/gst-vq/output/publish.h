#pragma once

#include "tools/gst-vq/results/gate.h"

namespace tool {

// Writes every output, applies the gate, and returns the exit status. Throws Failure, after it has written
// what it can.
int publish(const Options& options, const Gate& gate, const Results& results);

// When no file has a result, only the JUnit file is written, so that an earlier run's cannot pass for this
// one's.
void publish_failure(const Options& options, const Gate& gate, const Results& results);

}  // namespace tool
