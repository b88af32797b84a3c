#version 450
#extension GL_GOOGLE_include_directive : require
// The sum of CAMBI's `first` highest values, by the rule of kernels/features/top_sum-inl.h. That the least of
// them is known only to half a bin moves a score by less than 0.0002.
#include "shaders/common.glsl"
#include "shaders/cambi.h"
#include "shaders/cambi.glsl"

void main() {
  const ivec2 at = ivec2(gl_GlobalInvocationID.xy);
  const float least = uintBitsToFloat(counts[kLeastValue]);
  const float value = inside(at, SIZE) ? front[pass.source + offset_of(at, SIZE)] : 0;
  put_map(at, value);
  put_partials(
      0, 1,
      over_group(vec4(max(value - least, 0) + (at == ivec2(0) ? least * pass.first : 0), 0, 0, 0), false));
}
