#version 450
#extension GL_GOOGLE_include_directive : require
// Masks a band's differences, and sums their squares. weights[0] and weights[1] have the Gaussian's taps, and
// weights[1].w the maskers' gain; weights[2] has their powers. factors has the channels' weights for the map.
// `first` and `second` are floats: the differences' power, and the ceiling.
#include "shaders/common.glsl"
#include "shaders/cvvdp.h"
#include "shaders/cvvdp.glsl"

const int kRadius = kCvvdpMaskRadius;
const ivec2 kSpan = ivec2(kGroupWidth, kGroupHeight) + 2 * kRadius;
shared vec4 tile[kSpan.y][kSpan.x];
shared vec4 down[kGroupHeight][kSpan.x];

float tap(int k) { return pass.weights[abs(k) / 4][abs(k) % 4]; }

void main() {
  const ivec2 at = ivec2(gl_GlobalInvocationID.xy);
  [[dont_unroll]] for (int i = INDEX; i < kSpan.x * kSpan.y; i += kInvocations)
    tile[i / kSpan.x][i % kSpan.x] =
        get(reflected(at - LOCAL - kRadius + ivec2(i % kSpan.x, i / kSpan.x), SIZE), 1);
  barrier();
  [[dont_unroll]] for (int x = LOCAL.x; x < kSpan.x; x += kGroupWidth) {
    vec4 sum = vec4(0);
    [[unroll]] for (int k = -kRadius; k <= kRadius; ++k)
      sum += tap(k) * tile[LOCAL.y + kRadius + k][x];
    down[LOCAL.y][x] = sum;
  }
  barrier();
  vec4 errors = vec4(0);
  if (inside(at, SIZE)) {
    vec4 maskers = vec4(0);
    [[unroll]] for (int k = -kRadius; k <= kRadius; ++k)
      maskers += tap(k) * down[LOCAL.y][LOCAL.x + kRadius + k];
    const mat4 masking = mat4(four_at(kCvvdpMasking), four_at(kCvvdpMasking + 4), four_at(kCvvdpMasking + 8),
                              four_at(kCvvdpMasking + 12));
    const vec4 masks = 1 + masking * pow(maskers * pass.weights[1].w + kCvvdpEpsilon, pass.weights[2]);
    const vec4 raised = pow(get(at, 0) + kCvvdpEpsilon, vec4(intBitsToFloat(pass.first)));
    errors = raised / (masks + raised / intBitsToFloat(pass.second));
  }
  const vec4 weighted = errors * errors * pass.factors * pass.factors;
  put_map(at, sqrt(length(weighted)));
  const vec4 sums = over_group(errors * errors, false);
  put_partials(0, 2, sums);
  put_partials(1, 2, sums.wwww);
}
