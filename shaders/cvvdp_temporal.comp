#version 450
#extension GL_GOOGLE_include_directive : require
// The display, and the filters in time: adds the pairs of age `first` up to `second` to the first level.
//
// band.x is what leads from the sides' addresses to that first pair, and band.y the bytes from pair to pair.
// band.z is 1 if the curve is sRGB's. factors.z is the most that the curve gives. factors.w is HLG's system
// gamma, or 0 for any other curve.
#define NO_SUMS
#include "shaders/common.glsl"
#include "shaders/cvvdp.h"
#include "shaders/pictures.glsl"
#include "shaders/cvvdp.glsl"

vec3 shown(vec3 rgb) {
  [[unroll]] for (int c = 0; c < 3; ++c) {
    if (pass.band.z == 1) {
      rgb[c] = srgb_curve(rgb[c]);
    } else {
      const int entry = kCvvdpCurve + int(rgb[c] * kCurveSteps);
      rgb[c] = lerp(back[entry], back[entry + 1], fract(rgb[c] * kCurveSteps));
    }
  }
  if (pass.factors.w > 0)
    rgb *=
        pow(dot(rgb, vec3(kHlgLuminance[0], kHlgLuminance[1], kHlgLuminance[2])) + 1e-15, pass.factors.w - 1);
  return min(rgb, pass.factors.z);
}

mat3x4 opponents(int side) {
  const int rows = kCvvdpOpponents + 12 * side;
  return mat3x4(four_at(rows), four_at(rows + 4), four_at(rows + 8));
}

Side moved(Side side, int bytes) {
  [[unroll]] for (int p = 0; p < 3; ++p)
    side.planes[p].x += bytes;
  return side;
}

void main() {
  const ivec2 at = min(ivec2(gl_GlobalInvocationID.xy), SIZE - 1);
  const Side own[2] = {sides[kSignalSide], sides[kSignalSide + 1]};
  const mat3x4 matrices[2] = {opponents(0), opponents(1)};
  vec4 sums[2] = {vec4(0), vec4(0)};
  [[dont_unroll]] for (int age = pass.first; age < pass.second; ++age) {
    const vec4 taps = four_at(kCvvdpTaps + kCvvdpChannels * age);
    const int bytes = pass.band.x + (age - pass.first) * pass.band.y;
    [[unroll]] for (int side = 0; side < 2; ++side)
      sums[side] += (vec4(shown(signal(moved(own[side], bytes), at)), 1) * matrices[side]).xyzx * taps;
  }
  if (at != ivec2(gl_GlobalInvocationID.xy)) return;
  [[unroll]] for (int side = 0; side < 2; ++side)
    put(at, side, sums[side] + (pass.first > 0 ? get(at, side) : vec4(0)));
}
