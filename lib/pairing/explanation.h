// A decision in words, for the log.
#pragma once

#include "lib/pairing/pairer.h"

namespace vq {

// One line: the frame, its partner, and the evidence from their times and fingerprints.
std::string explain(const Decision& decision);

}  // namespace vq
