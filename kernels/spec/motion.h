// The numbers of VMAF's motion.
#ifndef VQ_SPEC_MOTION_H
#define VQ_SPEC_MOTION_H

#include "kernels/spec/vif.h"

#ifdef __cplusplus
namespace vq {
#endif

// Motion is blurred like VIF's third scale.
VQ_CONST int kMotionRadius = 2;
VQ_CONST int kMotionTaps = 18;

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
