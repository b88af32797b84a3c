// Butteraugli's numbers.
#ifndef VQ_SPEC_BUTTERAUGLI_H
#define VQ_SPEC_BUTTERAUGLI_H

#include "kernels/spec/constants.h"

#ifdef __cplusplus
namespace vq {
#endif

// clang-format off
// Butteraugli: Jyrki Alakuijala and others, as in libjxl 0.12. Pairs are for X and Y.
VQ_CONST int kOpsinRadius = 2;
VQ_CONST int kLowRadius = 16;
VQ_CONST int kMediumRadius = 7;
VQ_CONST int kHighRadius = 3;
VQ_CONST int kMaskRadius = 6;
VQ_CONST float kOpsinSigma = 1.2f;
VQ_CONST float kLowSigma = 7.15593339f;
VQ_CONST float kMediumSigma = 3.22489901f;
VQ_CONST float kHighSigma = 1.56416328f;
VQ_CONST float kMaskSigma = 2.7f;

VQ_CONST float kOpsinMix[9] = {
    0.29956550f, 0.63373088f, 0.07770562f,
    0.22158691f, 0.69391388f, 0.09873136f,
    0.02f, 0.02f, 0.20480129f};
VQ_CONST float kOpsinBias[3] = {1.75574836f, 1.75574836f, 12.22645471f};
// Response to light v: gain * log2(v + shift) + offset.
VQ_CONST float kResponseGain = 19.24501326f * 0.69314718f;
VQ_CONST float kResponseShift = 9.97106358f;
VQ_CONST float kResponseOffset = -23.16046240f;

VQ_CONST float kLowBFromY = -0.36226705f;
VQ_CONST float kLowWeights[3] = {
    29.2353798f * 33.8328372f * 33.8328372f,
    0.84462697f * 14.4582681f * 14.4582681f,
    0.70364663f * 49.8798465f * 49.8798465f};
VQ_CONST float kMediumWeights[3] = {2150.0f, 10.6195433f, 16.2176043f};
VQ_CONST float kHighWeights[2] = {0.8f * 400.0f, 0.8f * 1.50815703f};
VQ_CONST float kHighKeptShare = 0.4f;

VQ_CONST float kMediumDeadZoneX = 0.29f;
VQ_CONST float kMediumBoostY = 0.1f;
VQ_CONST float kSuppressKnee = 46.0f;
VQ_CONST float kSuppressFloor = 0.65302056f;
VQ_CONST float kHighDeadZoneX = 1.5f;
VQ_CONST float kUltraDeadZoneX = 0.04f;
VQ_CONST float kHighBoostY = 0.132f;
VQ_CONST float kHighKneeY = 28.4691807f;
VQ_CONST float kUltraKneeY = 5.19175295f;
VQ_CONST float kKneeSlope = 0.72421615f;
VQ_CONST float kHighGainY = 2.155f;
VQ_CONST float kUltraGainY = 2.69313764f;

// Line detectors, for X and Y of the medium, high and ultra-high bands.
VQ_CONST int kLineRadius = 4;
VQ_CONST float kLineNorms[6] = {1009002.7f, 130262060.0f, 8051.1583f, 4498534.5f, 5.0f, 71.780028f};
VQ_CONST float kLineWeights[6] = {8246.7532f, 37.081987f, 6923.9948f, 18.723741f, 173.5f, 1.1003903f};
VQ_CONST float kLineGains[3] = {0.61161257f / 8.5f, 0.61161257f / 8.5f, 0.39905818f / 8.5f};
VQ_CONST float kLinePlainShare = 0.5f;
VQ_CONST float kLineExcessShare = 0.33f;
VQ_CONST float kLineKeptRange[2] = {0.55f, 1.05f};
// A line passes through the centre and through each (dx, dy) and its opposite.
VQ_CONST int kSparseLines[64] = {
    2,0, 4,0,    0,2, 0,4,    2,2, 3,3,    -2,2, -3,3,
    1,2, 1,4,    1,2, 2,3,    1,2, 2,4,    -1,2, -1,4,   -1,2, -2,3,   -1,2, -2,4,
    2,1, 4,1,    2,1, 3,2,    2,1, 4,2,    -2,1, -4,1,   -2,1, -3,2,   -2,1, -4,2};
// (0, 0) is no point. The last four lines count twice.
VQ_CONST int kDenseLines[96] = {
    1,0, 2,0, 3,0, 4,0,    0,1, 0,2, 0,3, 0,4,
    1,1, 2,2, 3,3, 0,0,    1,1, 1,2, 2,3, 0,0,      1,1, 2,1, 3,2, 0,0,
    -1,1, -2,2, -3,3, 0,0,    -1,1, -1,2, -2,3, 0,0,    -1,1, -2,1, -3,2, 0,0,
    0,1, 1,2, 1,3, 1,4,    0,1, -1,2, -1,3, -1,4,    1,0, 2,1, 3,1, 4,1,    1,0, -2,1, -3,1, -4,1};
VQ_CONST int kDenseSingleLines = 8;

VQ_CONST float kActivityGains[2] = {2.5f, 0.4f};
VQ_CONST float kActivityScale = 6.19424080f;
VQ_CONST float kActivityBias = 6.19424080f * 12.61050594f;
VQ_CONST float kActivityWeight = 10.0f;
VQ_CONST int kErosionStep = 3;
VQ_CONST float kErosionShares[3] = {0.45f, 0.3f, 0.25f};
// Visibility under activity m: 1 + a / (b * m + c).
VQ_CONST float kDetailVisibility[3] = {2.54859448f, 0.45193692f, 0.82959175f};
VQ_CONST float kLowVisibility[3] = {0.50505453f, 3.87449419f, 0.20025579f};
VQ_CONST float kDistanceScale = 1.0f / (17.83f * 0.79079917f);
VQ_CONST float kFullSizeShare = 0.85f;
VQ_CONST float kHalfSizeShare = 0.5f;
VQ_CONST int kButteraugliLeastSide = 8;
// clang-format on

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
