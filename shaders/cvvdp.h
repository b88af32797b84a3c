// What ColorVideoVDP's passes and shaders agree on.
//
// A level of the pyramid has kCvvdpPlanes floats for each pixel. The first level fills `front`, and the
// others lie in `back`, after the constants. Once a level has been reduced, each of its pixels is replaced by
// the four differences and the four maskers.
#ifndef VQ_SHADERS_CVVDP_H
#define VQ_SHADERS_CVVDP_H

#include "kernels/spec/cvvdp.h"
#include "shaders/interface.h"

#ifdef __cplusplus
namespace vq::shader {
#endif

// Where the constants lie in `back`.
VQ_CONST int kCvvdpOpponents = 0;  // for each side, three rows of three weights and an offset
VQ_CONST int kCvvdpMasking = kCvvdpOpponents + 24;        // four rows of VisionModel::masking
VQ_CONST int kCvvdpCurve = kCvvdpMasking + 16;            // kCurveSteps + 2 even steps
VQ_CONST int kCvvdpTaps = kCvvdpCurve + kCurveSteps + 2;  // four for each pair, the newest first

#ifdef __cplusplus
}  // namespace vq::shader
#endif

#endif
