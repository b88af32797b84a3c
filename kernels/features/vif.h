// What VIF's back ends share. A scale's sums are the information in the reference, and then what each variant
// keeps of it.
#pragma once

#include "kernels/scores/feature.h"
#include "kernels/spec/vif.h"

namespace vq {

enum VifOption { kVifGainLimit };

}  // namespace vq
