#version 450
#extension GL_GOOGLE_include_directive : require
// CAMBI's picture at 10 bits, with its flat pixels marked.
// first: the depth of the samples. second: how many of the pixels around must be even. layer: 1 if dithered.
#define NO_SUMS
#include "shaders/common.glsl"
#include "shaders/cambi.h"
#include "shaders/pictures.glsl"
#include "shaders/cambi.glsl"

const ivec2 kGroup = ivec2(kGroupWidth, kGroupHeight);
const ivec2 kSpan = kGroup + 2 * kCambiMaskRadius + 1;
shared int tile[kSpan.x * kSpan.y];
shared int even[kSpan.x * kSpan.y];

int ten_bits(ivec2 at) {
  const int excess = pass.first - kCambiDepth;
  const int value = code(pass.side, 0, min(at, SIZE - 1));
  return min(excess <= 0 ? value << -excess : ((value >> (excess - 1)) + 1) >> 1, 1 << kCambiDepth);
}

int smoothed(ivec2 at) {
  if (pass.layer == 0) return ten_bits(at);
  return (ten_bits(at) + ten_bits(at + ivec2(1, 0)) + ten_bits(at + ivec2(0, 1)) + ten_bits(at + 1)) >> 2;
}

void main() {
  const ivec2 corner = ivec2(gl_WorkGroupID.xy) * kGroup - kCambiMaskRadius;
  for (int i = INDEX; i < tile.length(); i += kInvocations)
    tile[i] = smoothed(clamp(corner + ivec2(i % kSpan.x, i / kSpan.x), ivec2(0), SIZE - 1));
  barrier();
  for (int i = INDEX; i < tile.length() - kSpan.x; i += kInvocations) {
    const bool shown = inside(corner + ivec2(i % kSpan.x, i / kSpan.x), SIZE);
    even[i] = shown && tile[i] == tile[i + 1] && tile[i] == tile[i + kSpan.x] ? 1 : 0;
  }
  barrier();
  int sum = 0;
  for (int y = 0; y <= 2 * kCambiMaskRadius; ++y) {
    for (int x = 0; x <= 2 * kCambiMaskRadius; ++x) sum += even[offset_of(LOCAL + ivec2(x, y), kSpan)];
  }
  const ivec2 at = ivec2(gl_GlobalInvocationID.xy);
  if (inside(at, SIZE))
    levels[pass.target + offset_of(at, SIZE)] =
        tile[offset_of(LOCAL + kCambiMaskRadius, kSpan)] | (sum >= pass.second ? kFlat : 0);
}
