#version 450
#extension GL_GOOGLE_include_directive : require
// Replaces a level by its differences and maskers, in units of the threshold. The next level, of the grid's
// size, lies at `target`, and the band's sensitivity lines at `first`.
#define NO_SUMS
#include "shaders/common.glsl"
#include "shaders/cvvdp.h"
#include "shaders/cvvdp.glsl"

// Of the next level's samples before, at and after half this position.
vec3 expansion(int position) {
  return 2 * (position % 2 == 0 ? vec3(kCvvdpPyramidTaps[2], kCvvdpPyramidTaps[0], kCvvdpPyramidTaps[2])
                                : vec3(0, kCvvdpPyramidTaps[1], kCvvdpPyramidTaps[1]));
}

// The side's contrasts. `background` gets its luminance.
vec4 contrasts(ivec2 at, int side, out float background) {
  const vec3 across = expansion(at.x);
  const vec3 down = expansion(at.y);
  vec4 expanded = vec4(0);
  [[unroll]] for (int i = 0; i < 9; ++i) {
    const ivec2 near = clamp(at / 2 + ivec2(i % 3, i / 3) - 1, ivec2(0), GRID - 1);
    expanded += across[i % 3] * down[i / 3] * four_at(place_in(pass.target, GRID, near, side));
  }
  background = max(expanded.x, kCvvdpLeastBackground);
  return min((get(at, side) - expanded) / background, kCvvdpMostContrast);
}

void main() {
  const ivec2 at = ivec2(gl_GlobalInvocationID.xy);
  if (!inside(at, SIZE)) return;
  vec4 both[2] = {vec4(0), vec4(0)};
  float background;
  // The reference comes last. One loop for both gives equal pictures equal bits.
  [[dont_unroll]] for (int side = 1; side >= 0; --side) {
    both[1] = both[0];
    both[0] = contrasts(at, side, background);
  }
  background = min(background, intBitsToFloat(((kCvvdpFirstLine + kCvvdpLines) << kCvvdpLineShift) - 1));
  const int line =
      pass.first + kCvvdpLineFloats * ((floatBitsToInt(background) >> kCvvdpLineShift) - kCvvdpFirstLine);
  const vec4 gains = four_at(line) + four_at(line + kCvvdpChannels) * background;
  put(at, 0, abs(both[0] - both[1]) * gains);
  put(at, 1, min(abs(both[0]), abs(both[1])) * gains);
}
