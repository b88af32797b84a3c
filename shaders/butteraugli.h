// What Butteraugli's passes and shaders agree on.
#ifndef VQ_SHADERS_BUTTERAUGLI_H
#define VQ_SHADERS_BUTTERAUGLI_H

#include "kernels/spec/butteraugli.h"
#include "shaders/interface.h"

#ifdef __cplusplus
namespace vq::shader {
#endif

VQ_CONST int kBlurTileHeight = 32;

#ifdef __cplusplus
}  // namespace vq::shader
#endif

#endif
