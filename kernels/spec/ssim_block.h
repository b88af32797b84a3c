// The numbers of SSIM on separate blocks.
#ifndef VQ_SPEC_SSIM_BLOCK_H
#define VQ_SPEC_SSIM_BLOCK_H

#include "kernels/spec/ssim.h"

#ifdef __cplusplus
namespace vq {
#endif

VQ_CONST int kSsimBlock = 11;

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
