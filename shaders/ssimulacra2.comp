#version 450
#extension GL_GOOGLE_include_directive : require
// One scale of SSIMULACRA 2.1, from colour conversion to sums. It also makes the next scale's linear light.
#include "shaders/common.glsl"
#include "shaders/pictures.glsl"
#define RADIUS kSsimulacra2Radius
#define TAPS kSsimulacra2Taps
#include "shaders/windows.glsl"

const int kLoads = (kSpan * kSpan + kInvocations - 1) / kInvocations;

vec3 scale_light(int side, ivec2 at) {
  if (pass.layer == 0) return light(side, at);
  const int from = pass.source + 6 * offset_of(at, SIZE) + 3 * side;
  return vec3(front[from], front[from + 1], front[from + 2]);
}

vec3 xyb(vec3 rgb) {
  const vec3 cones = max(MIXED(kXybCones, rgb) + kXybBias, 1e-9);
  vec3 root = pow(cones, vec3(1.0 / 3));
  root += (cones / (root * root) - root) / 3;  // pow alone may be several digits short
  const float y = (root.x + root.y) / 2;
  return vec3(kXybGainX * (root.x - root.y) / 2, y - kXybBiasRoot, root.z - y) +
         vec3(kXybOffsets[0], kXybOffsets[1], kXybOffsets[2]);
}

void halve() {
  const int side = LOCAL.x / (kWindowTile / 2);
  const ivec2 at = tile_corner() / 2 + LOCAL % (kWindowTile / 2);
  if (pass.target == kNowhere || !inside(at, (SIZE + 1) / 2)) return;
  vec3 sum = vec3(0);
  [[dont_unroll]] for (int i = 0; i < 4; ++i)
    sum += scale_light(side, min(2 * at + ivec2(i % 2, i / 2), SIZE - 1));
  for (int c = 0; c < 3; ++c)
    front[pass.target + 6 * offset_of(at, (SIZE + 1) / 2) + 3 * side + c] = sum[c] / 4;
}

// The SSIM error, the artifact and the lost detail.
vec3 errors_at(ivec2 local) {
  const vec4 means = means_at(local);
  const vec2 spread = variances(means);
  const vec2 detail = tile_at(local) - means.xy;
  const vec2 edges = abs(sum_and_difference(detail.x, detail.y));
  const float growth = (edges.y - edges.x) / (edges.x + 2);
  return max(
      vec3(lerp(spread.y / ((spread.x + spread.y) / 2 + kSsimC2), 1, squared(means.y)), growth, -growth), 0);
}

void main() {
  halve();
  // All three channels would not fit in shared memory, so they wait in registers.
  vec3 both[kLoads][2];
  [[dont_unroll]] for (int n = 0; n < kLoads; ++n) {
    const int i = INDEX + n * kInvocations;
    for (int side = 0; side < 2; ++side) {
      both[n][side] =
          i < tile.length() && inside(tile_pixel(i), SIZE) ? xyb(scale_light(side, tile_pixel(i))) : vec3(0);
    }
  }
  vec2 map = vec2(0);
  [[dont_unroll]] for (int c = 0; c < 3; ++c) {
    vec4 sums[2] = {vec4(0), vec4(0)};
    if (pass.weights[c].w != 0) {
      for (int n = 0; n < kLoads; ++n) {
        if (INDEX + n * kInvocations < tile.length())
          tile[INDEX + n * kInvocations] = sum_and_difference(both[n][0][c], both[n][1][c]);
      }
      filter_across();
      for (int n = 0; n < kPerInvocation; ++n) {
        const vec3 errors = inside(tile_corner() + own_pixel(n), SIZE) ? errors_at(own_pixel(n)) : vec3(0);
        sums[0].xyz += errors;
        sums[1].xyz += errors * errors * errors * errors;
        map[n] += dot(errors, pass.weights[c].xyz);
      }
      for (int i = 0; i < 2; ++i) sums[i] = over_group(sums[i], false);
    }
    for (int i = 0; i < 2; ++i) put_partials(2 * c + i, 6, sums[i]);
  }
  for (int n = 0; n < kPerInvocation; ++n) put_map(tile_corner() + own_pixel(n), map[n]);
}
