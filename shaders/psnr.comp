#version 450
#extension GL_GOOGLE_include_directive : require
// PSNR: one cell of the map for each invocation.
#include "shaders/common.glsl"
#include "kernels/spec/psnr.h"
#include "shaders/pictures.glsl"

void main() {
  const ivec2 cell = ivec2(gl_GlobalInvocationID.xy);
  const ivec2 extent = min(SIZE - cell * kPsnrCell, kPsnrCell);
  uvec2 halves = uvec2(0);
  for (int y = 0; y < extent.y; ++y) {
    for (int x = 0; x < extent.x; ++x) {
      const ivec2 at = cell * kPsnrCell + ivec2(x, y);
      const uint apart = abs(code(pass.side, pass.layer, at) - code(pass.side + 1, pass.layer, at));
      halves += uvec2(apart * apart & 0xFFFF, apart * apart >> 16);
    }
  }
  put_map(cell, dot(vec2(halves), vec2(1, 65536)) / (PEAK * PEAK * extent.x * extent.y));
  // In pieces of ten bits, whose sums a float holds exactly.
  put_partials(0, 1,
               over_group(vec4(halves & 1023, halves >> 10), false) * vec4(1, 1 << 16, 1 << 10, 1 << 26));
}
