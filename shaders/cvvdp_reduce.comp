#version 450
#extension GL_GOOGLE_include_directive : require
// Makes the next level, of the grid's size, at `target`. weights[0] has cvvdp_right_margin().
#define NO_SUMS
#include "shaders/common.glsl"
#include "shaders/cvvdp.h"
#include "shaders/cvvdp.glsl"

vec4 filtered_down(int x, int y, int side) {
  vec4 sum = vec4(0);
  [[unroll]] for (int k = -2; k <= 2; ++k)
    sum += kCvvdpPyramidTaps[abs(k)] * get(mirrored(ivec2(x, y + k)), side);
  return sum;
}

void main() {
  const ivec2 at = ivec2(gl_GlobalInvocationID.xy);
  if (!inside(at, GRID)) return;
  [[dont_unroll]] for (int side = 0; side < 2; ++side) {
    vec4 sum = vec4(0);
    [[dont_unroll]] for (int k = -2; k <= 2; ++k) {
      const int x = 2 * at.x + k;
      vec4 column = filtered_down(min(x, pass.width - 1), 2 * at.y, side);
      if (x >= pass.width) {
        const vec2 margin = x == pass.width ? pass.weights[0].xy : pass.weights[0].zw;
        column = margin.x * column + margin.y * filtered_down(pass.width - 2, 2 * at.y, side);
      }
      sum += (k == 0        ? kCvvdpPyramidTaps[0]
              : abs(k) == 1 ? kCvvdpPyramidTaps[1]
                            : kCvvdpPyramidTaps[2]) *
             column;
    }
    const int to = place_in(pass.target, GRID, at, side);
    [[unroll]] for (int c = 0; c < kCvvdpChannels; ++c)
      back[to + c] = sum[c];
  }
}
