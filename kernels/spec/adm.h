// ADM's numbers. Samples count in 8-bit code values.
#ifndef VQ_SPEC_ADM_H
#define VQ_SPEC_ADM_H

#include "kernels/spec/constants.h"

#ifdef __cplusplus
namespace vq {
#endif

// clang-format off
// ADM: Li, Zhang, Ma and Ngan, 2011. Daubechies' second wavelet, in 32768ths.
VQ_CONST int kAdmScales = 4;
VQ_CONST int kAdmLow[4] = {15826, 27411, 7345, -4240};
VQ_CONST int kAdmHigh[4] = {-4240, -7345, 27411, -15826};
VQ_CONST float kAdmTapUnit = 1.0f / 32768.0f;
// The first scale is in whole steps of this, which decides the test of the angle in flat areas.
VQ_CONST float kAdmFirstUnit = 1.0f / 64.0f;
VQ_CONST float kAdmCosSquared = 0.99969541f;  // of one degree
VQ_CONST float kAdmMaskShare = 1.0f / 30.0f;  // of each of 3x3 coefficients; the centre counts twice
// After the first scale, libvmaf rounds the squares of the reference's coefficients up to such steps.
VQ_CONST float kAdmSquareSteps[4] = {0.0f, 2048.0f, 256.0f, 32.0f};
// clang-format on

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
