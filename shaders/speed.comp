#version 450
#extension GL_GOOGLE_include_directive : require
// One of SpEED's reduced chroma planes, GRID, from a plane of SIZE. It goes to `target` in the results.
// layer: the plane. first, second: its size after prescaling. factors.z: 1 if that is bilinear.
// weights[0].xy: the ratio of the two sizes.
#define NO_SUMS
#include "shaders/common.glsl"
#include "kernels/spec/speed.h"
#include "shaders/pictures.glsl"

float centred(ivec2 at) { return code(pass.side, pass.layer, reflected(at, SIZE)) * TO_8_BITS - kMidGrey; }

float prescaled(ivec2 at) {
  const vec2 ratio = pass.weights[0].xy;
  if (pass.factors.z == 0) return centred(ivec2(at * ratio));
  const vec2 place = (at + 0.5) * ratio - 0.5;
  const ivec2 first = ivec2(place);
  return lerp(lerp(centred(first), centred(first + ivec2(1, 0)), fract(place.x)),
              lerp(centred(first + ivec2(0, 1)), centred(first + 1), fract(place.x)), fract(place.y));
}

void main() {
  const ivec2 at = ivec2(gl_GlobalInvocationID.xy);
  const ivec2 scaled = ivec2(pass.first, pass.second);
  if (!inside(at, GRID)) return;
  // Relative to the centre, so that a flat plane stays exactly flat.
  const float centre = prescaled(at * kSpeedStep);
  vec2 sums = vec2(0);
  for (int y = -kSpeedRadius; y <= kSpeedRadius; ++y) {
    [[unroll]] for (int x = -kSpeedRadius; x <= kSpeedRadius; ++x) {
      const float value = prescaled(reflected(at * kSpeedStep + ivec2(x, y), scaled));
      sums += exp(-0.5 * (x * x + y * y) / squared(kSpeedSigma)) * vec2(value - centre, 1);
    }
  }
  results[pass.target + offset_of(at, GRID)] = centre + sums.x / sums.y;
}
