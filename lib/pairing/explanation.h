// A decision in words, for the log.
#pragma once

#include "lib/pairing/pairer.h"

namespace vq {

// One line: the frame, its partner, how that was found, and the evidence from their times and fingerprints.
std::string explain(const Decision& decision, Align align, bool planned);

}  // namespace vq
