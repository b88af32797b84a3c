// XPSNR's numbers.
#ifndef VQ_SPEC_XPSNR_H
#define VQ_SPEC_XPSNR_H

#include "kernels/spec/constants.h"

#ifdef __cplusplus
namespace vq {
#endif

// XPSNR: Helmrich, Siekmann, Becker, Bosse, Marpe and Wiegand, 2020. Each block has these sums: the squared
// error of three planes, then the reference's activity in space and in time.
VQ_CONST int kXpsnrSums = 5;
VQ_CONST int kXpsnrSpace = 3;
VQ_CONST int kXpsnrTime = 4;

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
