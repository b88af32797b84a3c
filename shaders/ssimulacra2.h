// What SSIMULACRA2's passes and shader agree on.
#ifndef VQ_SHADERS_SSIMULACRA2_H
#define VQ_SHADERS_SSIMULACRA2_H

#include "kernels/spec/ssimulacra2.h"
#include "shaders/interface.h"

#ifdef __cplusplus
namespace vq::shader {
#endif

// SSIMULACRA2's workgroup walks down a strip of this size.
VQ_CONST int kStripWidth = kGroupWidth * kGroupHeight - 2 * kSsimulacra2Radius;
VQ_CONST int kStripHeight = 64;

#ifdef __cplusplus
}  // namespace vq::shader
#endif

#endif
