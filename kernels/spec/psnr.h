// PSNR's numbers.
#ifndef VQ_SPEC_PSNR_H
#define VQ_SPEC_PSNR_H

#include "kernels/spec/constants.h"

#ifdef __cplusplus
namespace vq {
#endif

// PSNR's map holds the mean squared error of cells this wide.
VQ_CONST int kPsnrCell = 4;

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
