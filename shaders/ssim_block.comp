#version 450
#extension GL_GOOGLE_include_directive : require
// SSIM on luma blocks that do not overlap: one block for each invocation.
#include "shaders/common.glsl"
#include "kernels/spec/ssim_block.h"
#include "shaders/pictures.glsl"

void main() {
  const ivec2 block = ivec2(gl_GlobalInvocationID.xy);
  const ivec2 extent = min(SIZE - block * kSsimBlock, kSsimBlock);
  vec4 sums = vec4(0);
  for (int y = 0; y < extent.y; ++y) {
    vec4 row = vec4(0);
    for (int x = 0; x < extent.x; ++x) {
      const ivec2 at = block * kSsimBlock + ivec2(x, y);
      row += moments_of(sum_and_difference(luma(0, at), luma(1, at)));
    }
    sums += row;
  }
  put_error(block, ssim_error(sums / max(extent.x * extent.y, 1), kSsimC1, kSsimC2));
}
