// The numbers that the metrics share. Every header in this folder is for C++ and GLSL alike, and its filter
// taps run from the centre outwards.
#ifndef VQ_SPEC_CONSTANTS_H
#define VQ_SPEC_CONSTANTS_H

#ifdef __cplusplus
#define VQ_CONST inline constexpr
namespace vq {
#else
#define VQ_CONST const
#endif

// clang-format off

// Display curves: ITU-R BT.1886, IEC 61966-2-1, and BT.2100's HLG display at 1000 cd/m2.
VQ_CONST float kVideoGamma = 2.4f;
VQ_CONST float kSrgbKnee = 0.04045f;
VQ_CONST float kSrgbSlope = 12.92f;
VQ_CONST float kSrgbOffset = 0.055f;
VQ_CONST float kHlgLuminance[3] = {0.2627f, 0.6780f, 0.0593f};
VQ_CONST float kHlgExtraGamma = 0.2f;
VQ_CONST float kHlgGain = 1000.0f / 255.0f;
// Other curves are tables of this many even steps, for linear interpolation.
VQ_CONST int kCurveSteps = 8192;

// Luma of RGB for the sample metrics, in 256ths.
VQ_CONST int kLumaOfRgb[3] = {77, 150, 29};

// In 8-bit code values.
VQ_CONST float kMidGrey = 128.0f;

// clang-format on

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
