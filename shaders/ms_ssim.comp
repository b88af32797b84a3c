#version 450
#extension GL_GOOGLE_include_directive : require
// One scale of MS-SSIM. It also makes the next scale from the tile that it has.
#include "shaders/common.glsl"
#include "kernels/spec/ms_ssim.h"
#include "shaders/pictures.glsl"
#define RADIUS kSsimRadius
#define TAPS kMsSsimTaps
#define WITH_PRODUCT
#include "shaders/windows.glsl"

// 1 - luminance, 1 - contrast and 1 - structure. Variances are four times too large, since a = (s + d) / 2.
vec3 errors_at(ivec2 local) {
  const vec4 means = means_at(local);
  const vec2 spread = variances(means);
  const float skew = 2 * (product_at(local) - means.x * means.y);
  const vec2 each = max(spread.x + spread.y + vec2(skew, -skew), 0);
  const float deviations = sqrt(each.x * each.y);
  const float covariance = deviations > 0 ? spread.x - spread.y : max(spread.x - spread.y, 0);
  const float c2 = kSsimC2 * PEAK * PEAK;
  const float luminance = 2 * squared(means.y) / (dot(means.xy, means.xy) + 2 * kSsimC1 * PEAK * PEAK);
  return vec3(pass.target == kNowhere ? luminance : 0,
              (each.x + each.y - 2 * deviations) / (each.x + each.y + 4 * c2),
              (deviations - covariance) / (deviations + 2 * c2));
}

void decimate() {
  const int side = kWindowTile / 2;
  const ivec2 local = ivec2(INDEX % side, INDEX / side);
  const ivec2 at = tile_corner() / 2 + local;
  if (pass.target == kNowhere || local.y >= side || !inside(at, (SIZE + 1) / 2)) return;
  vec2 sum = vec2(0);
  [[unroll]] for (int y = -kLowPassRadius; y <= kLowPassRadius; ++y) {
    vec2 row = vec2(0);
    [[unroll]] for (int x = -kLowPassRadius; x <= kLowPassRadius; ++x)
      row += kLowPassTaps[abs(x)] * tile_at(2 * local + ivec2(x, y));
    sum += kLowPassTaps[abs(y)] * row;
  }
  for (int i = 0; i < 2; ++i) front[pass.target + 2 * offset_of(at, (SIZE + 1) / 2) + i] = sum[i];
}

void main() {
  for (int i = INDEX; i < tile.length(); i += kInvocations) {
    const ivec2 at = mirrored(tile_pixel(i));
    const int from = pass.source + 2 * offset_of(at, SIZE);
    tile[i] =
        pass.layer == 0 ? sum_and_difference(luma(0, at), luma(1, at)) : vec2(front[from], front[from + 1]);
  }
  filter_across();
  decimate();
  vec3 sums = vec3(0);
  for (int n = 0; n < kPerInvocation; ++n) {
    const ivec2 window = tile_corner() + own_pixel(n) - RADIUS;
    const vec3 errors = errors_at(own_pixel(n));
    put_map(window, 1 - (1 - errors.x) * (1 - errors.y) * (1 - errors.z));
    if (inside(window, GRID)) sums += errors;
  }
  put_partials(0, 1, over_group(vec4(sums, 0), false));
}
