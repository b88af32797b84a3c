#version 450
#extension GL_GOOGLE_include_directive : require
// SSIM as x264 defines it: each window is the sum of four cells, which the workgroup shares.
#include "shaders/common.glsl"
#include "kernels/spec/ssim_fast.h"
#include "shaders/pictures.glsl"

const ivec2 kCells = ivec2(kGroupWidth, kGroupHeight) + 1;
shared vec4 cells[kCells.x * kCells.y];

void main() {
  const ivec2 corner = ivec2(gl_WorkGroupID.xy * gl_WorkGroupSize.xy);
  for (int i = INDEX; i < cells.length(); i += kInvocations) {
    const ivec2 first = kSsimFastCell * min(corner + ivec2(i % kCells.x, i / kCells.x), GRID);
    vec4 sums = vec4(0);
    for (int j = 0; j < kSsimFastCell * kSsimFastCell; ++j) {
      const ivec2 at = first + ivec2(j % kSsimFastCell, j / kSsimFastCell);
      sums += moments_of(sum_and_difference(code(0, pass.layer, at), code(1, pass.layer, at)));
    }
    cells[i] = sums;
  }
  barrier();
  const int i = offset_of(LOCAL, kCells);
  const vec4 means = (cells[i] + cells[i + 1] + (cells[i + kCells.x] + cells[i + kCells.x + 1])) / 64;
  put_error(corner + LOCAL, ssim_error(means, kSsimFastC1, kSsimFastC2));
}
