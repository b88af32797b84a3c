// ColorVideoVDP's structure. Its calibrated numbers are data, and come as a VisionModel.
#ifndef VQ_SPEC_CVVDP_H
#define VQ_SPEC_CVVDP_H

#include "kernels/spec/constants.h"

#ifdef __cplusplus
namespace vq {
#endif

// ColorVideoVDP: Mantiuk, Hanji, Ashraf, Asano and Chapiro, 2024. The channels are sustained luminance,
// red-green, violet-yellow and transient luminance. A pixel has the reference's, and then the distorted
// side's.
VQ_CONST int kCvvdpChannels = 4;
VQ_CONST int kCvvdpPlanes = 2 * kCvvdpChannels;

// Burt and Adelson's pyramid with a = 0.4.
VQ_CONST float kCvvdpPyramidTaps[3] = {0.4f, 0.25f, 0.05f};
// Contrast is relative to a background of at least this many cd/m2, and has a ceiling.
VQ_CONST float kCvvdpLeastBackground = 0.01f;
VQ_CONST float kCvvdpMostContrast = 1000.0f;
// Added to a number before it is raised to a power.
VQ_CONST float kCvvdpEpsilon = 1e-5f;
// Of the Gaussian that spreads a masker over its surroundings.
VQ_CONST int kCvvdpMaskRadius = 6;

// A band's sensitivities are straight lines over the background's luminance, 32 to an octave from 2^-7 to
// 2^14 cd/m2. The top bits of that float, less the first line's, are the index. Each entry has the four
// channels' intercepts, and then their slopes.
VQ_CONST int kCvvdpLineShift = 18;
VQ_CONST int kCvvdpFirstLine = (127 - 7) * 32;
VQ_CONST int kCvvdpLines = 21 * 32;
VQ_CONST int kCvvdpLineFloats = 2 * kCvvdpChannels;

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
