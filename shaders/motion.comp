#version 450
#extension GL_GOOGLE_include_directive : require
// VMAF's motion: the blurred difference between two sides. first: the earlier one.
#include "shaders/common.glsl"
#include "kernels/spec/motion.h"
#include "shaders/pictures.glsl"

const ivec2 kGroup = ivec2(kGroupWidth, kGroupHeight);
const ivec2 kSpan = kGroup + 2 * kMotionRadius;
shared float tile[kSpan.x * kSpan.y];

float tap(int k) { return kVifTaps[kMotionTaps + abs(k)] * kVifTapUnit; }

void main() {
  const ivec2 corner = ivec2(gl_WorkGroupID.xy) * kGroup;
  for (int i = INDEX; i < tile.length(); i += kInvocations) {
    const ivec2 at = reflected(corner + ivec2(i % kSpan.x, i / kSpan.x) - kMotionRadius, SIZE);
    tile[i] = (code(pass.side, 0, at) - code(pass.first, 0, at)) * TO_8_BITS;
  }
  barrier();
  float sum = 0;
  [[unroll]] for (int y = -kMotionRadius; y <= kMotionRadius; ++y) {
    [[unroll]] for (int x = -kMotionRadius; x <= kMotionRadius; ++x)
      sum += tap(x) * tap(y) * tile[offset_of(LOCAL + ivec2(x, y) + kMotionRadius, kSpan)];
  }
  put_error(corner + LOCAL, abs(sum));
}
