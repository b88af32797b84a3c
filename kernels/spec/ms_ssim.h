// MS-SSIM's numbers.
#ifndef VQ_SPEC_MS_SSIM_H
#define VQ_SPEC_MS_SSIM_H

#include "kernels/spec/ssim.h"

#ifdef __cplusplus
namespace vq {
#endif

// clang-format off
// MS-SSIM: Wang, Simoncelli and Bovik, 2003. libvmaf's window is rounded to six places, which shows.
VQ_CONST int kMsSsimScales = 5;
VQ_CONST float kMsSsimExponents[5] = {0.0448f, 0.2856f, 0.3001f, 0.2363f, 0.1333f};
VQ_CONST float kMsSsimTaps[6] = {0.266012f, 0.213006f, 0.109361f, 0.036001f, 0.007599f, 0.001028f};
VQ_CONST int kLowPassRadius = 4;
VQ_CONST float kLowPassTaps[5] = {0.602914f, 0.266846f, -0.078201f, -0.016828f, 0.026727f};
// clang-format on

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
