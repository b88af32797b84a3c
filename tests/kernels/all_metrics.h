// Settings with every metric on, which need no model files.
#pragma once

#include "kernels/prepare/settings.h"

namespace vq::test {

// Each of its three models reads every feature that a model can, and its score falls as they move away from
// those of identical pictures.
Settings all_metrics(Simd level = best_level());

}  // namespace vq::test
