// VIF's numbers. Samples count in 8-bit code values.
#ifndef VQ_SPEC_VIF_H
#define VQ_SPEC_VIF_H

#include "kernels/spec/constants.h"

#ifdef __cplusplus
namespace vq {
#endif

// clang-format off
// VIF: Sheikh and Bovik, 2006, in the pixel domain. The radius is 8 >> scale, and the taps are in 65536ths.
VQ_CONST int kVifScales = 4;
VQ_CONST int kVifRadius = 8;
VQ_CONST float kVifTaps[36] = {
    7784.0f, 7455.0f, 6547.0f, 5274.0f, 3896.0f, 2640.0f, 1640.0f, 935.0f, 489.0f,
    14692.0f, 12590.0f, 7925.0f, 3663.0f, 1244.0f, 0.0f, 0.0f, 0.0f, 0.0f,
    26386.0f, 16004.0f, 3571.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f,
    43728.0f, 10904.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f};
VQ_CONST float kVifTapUnit = 1.0f / 65536.0f;
VQ_CONST float kVifNoise = 2.0f;
// Where the reference varies less than the noise, the distorted variance costs this much.
VQ_CONST float kVifFlatCost = 4.0f / 65025.0f;
// libvmaf keeps the means of columns in such steps. Squared, their rounding moves a variance by up to 0.3.
VQ_CONST float kVifMeanSteps = 256.0f;
// clang-format on

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
