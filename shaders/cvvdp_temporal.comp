#version 450
#extension GL_GOOGLE_include_directive : require
// The display, and the filters in time: adds the pairs of age `first` up to `second` to the first level.
//
// band.x is what leads from the sides' addresses to that first pair, and band.y the bytes from pair to pair.
// factors.z is the most that the curve gives. factors.w is HLG's system gamma, or 0 for any other curve.
#define NO_SUMS
#include "shaders/common.glsl"
#include "shaders/cvvdp.h"
#include "shaders/pictures.glsl"
#include "shaders/cvvdp.glsl"

vec3 opponents(int side, ivec2 at) {
  const vec3 steps = signal(kSignalSide + side, at) * kCurveSteps;
  vec3 rgb;
  [[unroll]] for (int c = 0; c < 3; ++c) {
    const int entry = kCvvdpCurve + int(steps[c]);
    rgb[c] = lerp(back[entry], back[entry + 1], fract(steps[c]));
  }
  if (pass.factors.w > 0)
    rgb *=
        pow(dot(rgb, vec3(kHlgLuminance[0], kHlgLuminance[1], kHlgLuminance[2])) + 1e-15, pass.factors.w - 1);
  const int rows = kCvvdpOpponents + 12 * side;
  return vec4(min(rgb, pass.factors.z), 1) * mat3x4(four_at(rows), four_at(rows + 4), four_at(rows + 8));
}

void main() {
  const ivec2 at = ivec2(gl_GlobalInvocationID.xy);
  if (!inside(at, SIZE)) return;
  [[dont_unroll]] for (int side = 0; side < 2; ++side) {
    vec4 sums = pass.first > 0 ? get(at, side) : vec4(0);
    [[dont_unroll]] for (int age = pass.first; age < pass.second; ++age) {
      frame_offset = pass.band.x + (age - pass.first) * pass.band.y;
      sums += opponents(side, at).xyzx * four_at(kCvvdpTaps + kCvvdpChannels * age);
    }
    put(at, side, sums);
  }
}
