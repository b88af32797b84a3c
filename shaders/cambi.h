// What CAMBI's passes and shaders agree on.
#ifndef VQ_SHADERS_CAMBI_H
#define VQ_SHADERS_CAMBI_H

#include "kernels/spec/cambi.h"
#include "shaders/interface.h"

#ifdef __cplusplus
namespace vq::shader {
#endif

// CAMBI's counting: an invocation walks down so many rows, and the values are sorted into so many bins.
VQ_CONST int kCambiWalk = 256;
VQ_CONST int kCambiBins = 65536;
VQ_CONST int kCambiCountWords = kCambiLevels / 2;

#ifdef __cplusplus
}  // namespace vq::shader
#endif

#endif
