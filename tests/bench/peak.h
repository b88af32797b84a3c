#pragma once

#include "kernels/simd/level.h"

namespace vq::bench {

float multiply_add(Simd level, int floats, float gain);

}  // namespace vq::bench
