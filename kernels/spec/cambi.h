// CAMBI's numbers.
#ifndef VQ_SPEC_CAMBI_H
#define VQ_SPEC_CAMBI_H

#include "kernels/spec/constants.h"

#ifdef __cplusplus
namespace vq {
#endif

// CAMBI: Tandon, Afonso, Sole and Krasula, 2021. Its samples have 10 bits.
VQ_CONST int kCambiScales = 5;
VQ_CONST int kCambiDepth = 10;
VQ_CONST int kCambiSteps = 4;  // a step of d code values has the weight d
VQ_CONST int kCambiMaskRadius = 3;
VQ_CONST int kCambiLevels = 576;  // no step from a higher one is visible

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
