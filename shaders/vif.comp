#version 450
#extension GL_GOOGLE_include_directive : require
// One scale of VIF, as kernels/features/vif.cc has it. It also makes the next scale from its tile.
// first: the variant that is mapped. weights[v].x: the gain limit of each.
#include "shaders/common.glsl"
#include "kernels/spec/vif.h"
#include "shaders/pictures.glsl"

const ivec2 kGroup = ivec2(kGroupWidth, kGroupHeight);
const ivec2 kSpan = kGroup + 2 * kVifRadius;
shared vec2 tile[kSpan.x * kSpan.y];  // the reference less mid-grey, and the difference from it
shared vec4 columns[kSpan.x * kGroupHeight];
shared float products[kSpan.x * kGroupHeight];

shared vec2 halved[kInvocations];  // every other row's columns, for the next scale

// Every scale takes the widest radius, with zeros beyond its own, so that the loops can be unrolled.
const int kHalvingRadius = kVifRadius / 2;
float tap(int scale, int k) {
  const int i = abs(k);
  const int each = kVifRadius + 1;
  const vec4 all = vec4(kVifTaps[i], kVifTaps[each + i], kVifTaps[2 * each + i], kVifTaps[3 * each + i]);
  return dot(all * kVifTapUnit, vec4(equal(ivec4(scale), ivec4(0, 1, 2, 3))));
}

vec2 tile_at(ivec2 local) { return tile[offset_of(local + kVifRadius, kSpan)]; }

// Of each picture, as libvmaf does.
vec2 rounded(vec2 means) {
  const vec2 both = roundEven(vec2(means.x, means.x + means.y) * kVifMeanSteps) / kVifMeanSteps;
  return vec2(both.x, both.y - both.x);
}

vec2 sample_at(ivec2 at) {
  const int from = pass.source + 2 * offset_of(at, SIZE);
  if (pass.layer > 0) return vec2(front[from], front[from + 1]);
  const int reference = code(pass.side, 0, at);
  return vec2(reference, code(pass.side + 1, 0, at) - reference) * TO_8_BITS - vec2(kMidGrey, 0);
}

void filter_down() {
  for (int i = INDEX; i < columns.length(); i += kInvocations) {
    vec4 means = vec4(0);
    float product = 0;
    [[unroll]] for (int k = -kVifRadius; k <= kVifRadius; ++k) {
      const vec2 ad = tile_at(ivec2(i % kSpan.x - kVifRadius, i / kSpan.x + k));
      means += tap(pass.layer, k) * moments_of(ad);
      product += tap(pass.layer, k) * (ad.x * ad.y);
    }
    const vec2 kept = rounded(means.xy);
    columns[i] = vec4(kept, means.z - 2 * kMidGrey * (kept.x - means.x), means.w);
    products[i] = product - kMidGrey * (kept.y - means.y);
  }
  vec2 column = vec2(0);
  [[unroll]] for (int k = -kHalvingRadius; k <= kHalvingRadius; ++k)
    column += tap(pass.layer + 1, k) * tile_at(ivec2(INDEX % kSpan.x - kVifRadius, INDEX / kSpan.x * 2 + k));
  halved[INDEX] = rounded(column);
}

void halve(ivec2 corner) {
  const ivec2 local = ivec2(INDEX % (kGroupWidth / 2), INDEX / (kGroupWidth / 2));
  const ivec2 at = corner / 2 + local;
  if (pass.target == kNowhere || 2 * local.y >= kGroupHeight || !inside(at, SIZE / 2)) return;
  vec2 sum = vec2(0);
  [[unroll]] for (int k = -kHalvingRadius; k <= kHalvingRadius; ++k)
    sum += tap(pass.layer + 1, k) * halved[local.y * kSpan.x + 2 * local.x + kVifRadius + k];
  sum = rounded(sum);
  for (int i = 0; i < 2; ++i) front[pass.target + 2 * offset_of(at, SIZE / 2) + i] = sum[i];
}

// The information in the reference, and what each variant keeps.
vec3 information(vec4 means, float product) {
  const vec2 spread = variances(means);
  const float covariance = product - means.x * means.y;
  if (spread.x < kVifNoise)
    return vec3(1, vec2(1 - kVifFlatCost * max(spread.x + spread.y + 2 * covariance, 0)));
  const float slope = covariance / spread.x;
  const vec2 gains = min(vec2(max(1 + slope, 0)), vec2(pass.weights[0].x, pass.weights[1].x));
  const float noise = kVifNoise + max(spread.y - slope * covariance, 0);
  return log2(1 + spread.x * vec3(1 / kVifNoise, gains * gains / noise));
}

void main() {
  const ivec2 corner = ivec2(gl_WorkGroupID.xy) * kGroup;
  for (int i = INDEX; i < tile.length(); i += kInvocations)
    tile[i] = sample_at(reflected(corner + ivec2(i % kSpan.x, i / kSpan.x) - kVifRadius, SIZE));
  barrier();
  filter_down();
  barrier();
  halve(corner);
  vec4 means = vec4(0);
  float product = 0;
  [[unroll]] for (int k = -kVifRadius; k <= kVifRadius; ++k) {
    const int i = LOCAL.y * kSpan.x + LOCAL.x + kVifRadius + k;
    means += tap(pass.layer, k) * columns[i];
    product += tap(pass.layer, k) * products[i];
  }
  const vec3 own = information(means, product);
  put_map(corner + LOCAL, max(own.x - own[1 + pass.first], 0));
  put_partials(0, 1, over_group(vec4(inside(corner + LOCAL, SIZE) ? own : vec3(0), 0), false));
}
