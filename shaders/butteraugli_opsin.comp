#version 450
#extension GL_GOOGLE_include_directive : require
// The eye's response to the light, adapted to its blurred surroundings. Layer 1 is the half size.
#define NO_SUMS
#include "shaders/common.glsl"
#include "shaders/butteraugli.h"
#include "shaders/pictures.glsl"
#include "shaders/butteraugli.glsl"

const ivec2 kSpan = ivec2(kGroupWidth, kGroupHeight) + 2 * kOpsinRadius;
const vec3 kBias = vec3(kOpsinBias[0], kOpsinBias[1], kOpsinBias[2]);
shared vec3 absorbed[2][kSpan.x * kSpan.y];

vec3 scale_light(int side, ivec2 at) {
  const int count = pass.layer == 0 ? 1 : 4;
  vec3 sum = vec3(0);
  for (int i = 0; i < count; ++i) sum += light(side, min((at << pass.layer) + ivec2(i % 2, i / 2), GRID - 1));
  return sum / count;
}

vec3 cones(int side) {
  vec4 sum = vec4(0);
  [[unroll]] for (int y = -kOpsinRadius; y <= kOpsinRadius; ++y) {
    [[unroll]] for (int x = -kOpsinRadius; x <= kOpsinRadius; ++x) {
      sum += gaussian(x, kOpsinSigma) * gaussian(y, kOpsinSigma) *
             vec4(absorbed[side][offset_of(LOCAL + kOpsinRadius + ivec2(x, y), kSpan)], 1);
    }
  }
  const vec3 adapted = max(sum.xyz / sum.w, kBias);
  const vec3 response = kResponseGain * log2(adapted + kResponseShift) + kResponseOffset;
  return max(absorbed[side][offset_of(LOCAL + kOpsinRadius, kSpan)] * response / adapted, kBias);
}

void main() {
  const ivec2 corner = corner_of(kGroupHeight);
  for (int i = INDEX; i < kSpan.x * kSpan.y; i += kInvocations) {
    const ivec2 at = mirrored(corner + ivec2(i % kSpan.x, i / kSpan.x) - kOpsinRadius);
    for (int side = 0; side < 2; ++side)
      absorbed[side][i] = MIXED(kOpsinMix, scale_light(side, at)) * pass.factors.y + kBias;
  }
  barrier();
  if (!held(corner + LOCAL)) return;
  const vec3 a = cones(0);
  const vec3 b = cones(1);
  const float planes[5] = {a.x - a.y, a.x + a.y, b.x - b.y, b.x + b.y, a.z - b.z};
  for (int i = 0; i < 5; ++i) front[at_plane(i, corner + LOCAL)] = planes[i];
}
