// SSIM's numbers.
#ifndef VQ_SPEC_SSIM_H
#define VQ_SPEC_SSIM_H

#include "kernels/spec/constants.h"

#ifdef __cplusplus
namespace vq {
#endif

// clang-format off
// SSIM: Wang, Bovik, Sheikh and Simoncelli, 2004. C1 and C2 are for a peak of 1.
VQ_CONST float kSsimC1 = 0.0001f;
VQ_CONST float kSsimC2 = 0.0009f;
VQ_CONST int kSsimRadius = 5;
VQ_CONST float kSsimTaps[6] = {0.266011725f, 0.213005538f, 0.109360690f, 0.036000772f, 0.007598758f, 0.001028380f};
// clang-format on

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
