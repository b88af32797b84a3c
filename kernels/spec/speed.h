// SpEED's numbers.
#ifndef VQ_SPEC_SPEED_H
#define VQ_SPEC_SPEED_H

#include "kernels/spec/constants.h"

#ifdef __cplusplus
namespace vq {
#endif

// SpEED: Bampis, Gupta, Soundararajan and Bovik, 2017. It takes every 16th sample, through a Gaussian.
VQ_CONST int kSpeedStep = 16;
VQ_CONST int kSpeedRadius = 4;
VQ_CONST float kSpeedSigma = 3.6f;

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
