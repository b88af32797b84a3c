// The numbers of SSIM as FFmpeg and x264 print it.
#ifndef VQ_SPEC_SSIM_FAST_H
#define VQ_SPEC_SSIM_FAST_H

#include "kernels/spec/ssim.h"

#ifdef __cplusplus
namespace vq {
#endif

// x264's windows are 2x2 cells. Its constants amount to these multiples of C1 and C2.
VQ_CONST int kSsimFastCell = 4;
VQ_CONST float kSsimFastC1 = kSsimC1 / 64.0f;
VQ_CONST float kSsimFastC2 = kSsimC2 * 63.0f / 64.0f;

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
