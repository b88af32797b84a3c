// The numbers that define VMAF's features, CAMBI and XPSNR, for C++ and GLSL alike. Samples count in 8-bit
// code values unless it says otherwise.
#ifndef VQ_SPEC_FEATURES_H
#define VQ_SPEC_FEATURES_H

#include "kernels/spec/constants.h"

#ifdef __cplusplus
namespace vq {
#endif

// clang-format off

VQ_CONST float kMidGrey = 128.0f;
// Settings of one feature that share its filtering.
VQ_CONST int kMaxVariants = 2;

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

// Motion is blurred like VIF's third scale.
VQ_CONST int kMotionRadius = 2;
VQ_CONST int kMotionTaps = 18;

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

// CAMBI: Tandon, Afonso, Sole and Krasula, 2021. Its samples have 10 bits.
VQ_CONST int kCambiScales = 5;
VQ_CONST int kCambiDepth = 10;
VQ_CONST int kCambiSteps = 4;  // a step of d code values has the weight d
VQ_CONST int kCambiMaskRadius = 3;
VQ_CONST int kCambiLevels = 576;  // no step from a higher one is visible

// SpEED: Bampis, Gupta, Soundararajan and Bovik, 2017. It takes every 16th sample, through a Gaussian.
VQ_CONST int kSpeedStep = 16;
VQ_CONST int kSpeedRadius = 4;
VQ_CONST float kSpeedSigma = 3.6f;

// XPSNR: Helmrich, Siekmann, Becker, Bosse, Marpe and Wiegand, 2020. Each block has these sums: the squared
// error of three planes, then the reference's activity in space and in time.
VQ_CONST int kXpsnrSums = 5;
VQ_CONST int kXpsnrSpace = 3;
VQ_CONST int kXpsnrTime = 4;

// clang-format on

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
