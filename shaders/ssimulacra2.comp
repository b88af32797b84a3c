#version 450
#extension GL_GOOGLE_include_directive : require
// One scale of SSIMULACRA 2.1, from colour conversion to sums. It also makes the next scale's linear light.
//
// Each invocation walks down one column, and keeps the rows that the filter reaches in registers. So a
// pixel's colour is converted once, and again only in the few rows and columns that two strips share.
#include "shaders/common.glsl"
#include "shaders/ssimulacra2.h"
#include "shaders/pictures.glsl"

const int kRadius = kSsimulacra2Radius;
const int kRows = 2 * kRadius + 1;
shared vec4 columns[3][kInvocations];   // each channel's moments, filtered down
shared vec3 two_rows[2][kInvocations];  // each side's light, added up
vec2 recent[3][kRows];                  // each channel's sum and difference, the newest last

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

void take_row(vec3 a, vec3 b) {
  [[unroll]] for (int c = 0; c < 3; ++c) {
    [[unroll]] for (int k = 1; k < kRows; ++k)
      recent[c][k - 1] = recent[c][k];
    recent[c][kRows - 1] = sum_and_difference(a[c], b[c]);
  }
}

void filter_down() {
  [[unroll]] for (int c = 0; c < 3; ++c) {
    if (pass.weights[c].w == 0) continue;
    vec4 sums = vec4(0);
    [[unroll]] for (int k = 0; k < kRows; ++k)
      sums += kSsimulacra2Taps[abs(k - kRadius)] * moments_of(recent[c][k]);
    columns[c][INDEX] = sums;
  }
}

void halve(ivec2 at) {
  const int beside = at.x + 1 < pass.width ? INDEX + 1 : INDEX;
  const int to = pass.target + 6 * offset_of(at / 2, (SIZE + 1) / 2);
  [[unroll]] for (int side = 0; side < 2; ++side) {
    const vec3 mean = (two_rows[side][INDEX] + two_rows[side][beside]) / 4;
    [[unroll]] for (int c = 0; c < 3; ++c)
      front[to + 3 * side + c] = mean[c];
  }
}

// The SSIM error, the artifact and the lost detail.
vec3 errors_of(int c, vec2 centre) {
  vec4 means = vec4(0);
  [[unroll]] for (int k = -kRadius; k <= kRadius; ++k)
    means += kSsimulacra2Taps[abs(k)] * columns[c][INDEX + k];
  const vec2 spread = variances(means);
  const vec2 detail = centre - means.xy;
  const vec2 edges = abs(sum_and_difference(detail.x, detail.y));
  const float growth = (edges.y - edges.x) / (edges.x + 2);
  return max(
      vec3(lerp(spread.y / ((spread.x + spread.y) / 2 + kSsimC2), 1, squared(means.y)), growth, -growth), 0);
}

void main() {
  const int x = int(gl_WorkGroupID.x) * kStripWidth - kRadius + INDEX;
  const bool owned = INDEX >= kRadius && INDEX < kRadius + kStripWidth && x < pass.width;
  const int top = int(gl_WorkGroupID.y) * kStripHeight;
  const int end = min(top + kStripHeight, pass.height);
  vec3 sums[6];
  [[unroll]] for (int i = 0; i < 6; ++i)
    sums[i] = vec3(0);
  [[unroll]] for (int i = 0; i < 3 * kRows; ++i)
    recent[i / kRows][i % kRows] = vec2(0);

  [[dont_unroll]] for (int y = top - kRadius; y < end + kRadius; ++y) {
    vec3 both[2] = {vec3(0), vec3(0)};
    if (inside(ivec2(x, y), SIZE)) {
      [[unroll]] for (int side = 0; side < 2; ++side) {
        const vec3 rgb = scale_light(side, ivec2(x, y));
        two_rows[side][INDEX] = y % 2 == 1             ? two_rows[side][INDEX] + rgb
                                : y + 1 == pass.height ? 2 * rgb
                                                       : rgb;
        both[side] = xyb(rgb);
      }
    }
    take_row(both[0], both[1]);
    const bool filters = y >= top + kRadius;
    if (filters) filter_down();
    barrier();
    const bool ends_pair = y >= top && y < end && (y % 2 == 1 || y + 1 == pass.height);
    if (ends_pair && owned && x % 2 == 0 && pass.target != kNowhere) halve(ivec2(x, y));
    if (filters && owned) {
      float map = 0;
      [[unroll]] for (int c = 0; c < 3; ++c) {
        if (pass.weights[c].w == 0) continue;
        const vec3 errors = errors_of(c, recent[c][kRadius]);
        sums[2 * c] += errors;
        sums[2 * c + 1] += errors * errors * errors * errors;
        map += dot(errors, pass.weights[c].xyz);
      }
      put_map(ivec2(x, y - kRadius), map);
    }
    barrier();
  }
  [[unroll]] for (int i = 0; i < 6; ++i)
    put_partials(i, 6, over_group(vec4(sums[i], 0), false));
}
