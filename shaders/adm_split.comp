#version 450
#extension GL_GOOGLE_include_directive : require
// One level of ADM's wavelet transform, from SIZE to GRID. The approximations go to `front`.
// first: the depth of the samples.
#define NO_SUMS
#include "shaders/common.glsl"
#include "kernels/spec/adm.h"
#include "shaders/pictures.glsl"
#include "shaders/adm.glsl"

// The horizontal, vertical and diagonal detail, and the approximation. The first level is exact in integers.
vec4 first_level(int side, ivec2 corner) {
  const int middle = 1 << (pass.first - 1);
  ivec4 bands = ivec4(0);
  [[unroll]] for (int x = 0; x < 4; ++x) {
    ivec2 down = ivec2(0);
    [[unroll]] for (int y = 0; y < 4; ++y)
      down += ivec2(kAdmLow[y], kAdmHigh[y]) *
              (code(pass.side + side, 0, wavelet_index(corner + ivec2(x, y), SIZE)) - middle);
    bands += ivec2(kAdmLow[x], kAdmHigh[x]).xyyx * ((down + middle) >> pass.first).yxyx;
  }
  return vec4((bands + 32768) >> 16) * kAdmFirstUnit;
}

vec4 later_level(int side, ivec2 corner) {
  vec4 bands = vec4(0);
  [[unroll]] for (int x = 0; x < 4; ++x) {
    vec2 down = vec2(0);
    [[unroll]] for (int y = 0; y < 4; ++y) {
      const int from = pass.source + 2 * offset_of(wavelet_index(corner + ivec2(x, y), SIZE), SIZE) + side;
      down += vec2(kAdmLow[y], kAdmHigh[y]) * kAdmTapUnit * front[from];
    }
    bands += vec2(kAdmLow[x], kAdmHigh[x]).xyyx * kAdmTapUnit * down.yxyx;
  }
  return bands;
}

void main() {
  const ivec2 at = ivec2(gl_GlobalInvocationID.xy);
  if (!inside(at, GRID)) return;
  for (int side = 0; side < 2; ++side) {
    const vec4 bands = pass.layer == 0 ? first_level(side, 2 * at - 1) : later_level(side, 2 * at - 1);
    for (int b = 0; b < 3; ++b) back[details_at(side, at) + b] = bands[b];
    front[pass.target + 2 * offset_of(at, GRID) + side] = bands.w;
  }
}
