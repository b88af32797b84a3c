// What SSIMULACRA2's back ends share. A scale's sums are, for X, Y and B, the three errors and then their
// fourth powers.
#pragma once

#include "kernels/scores/feature.h"
#include "kernels/spec/ssimulacra2.h"

namespace vq {

// SSIMULACRA2's weights for each scale, laid out like its sums. Those that cannot move a score by more
// than about 0.001 are zero, and a channel or a last scale without weights need not be computed.
std::vector<std::array<float, 18>> ssimulacra2_weights(Size size);

}  // namespace vq
