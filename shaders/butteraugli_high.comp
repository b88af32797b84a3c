#version 450
#extension GL_GOOGLE_include_directive : require
// Splits what is left into the high and ultra-high bands, and compares them.
#define NO_SUMS
#include "shaders/common.glsl"
#include "shaders/butteraugli.h"
#define RADIUS kHighRadius
#include "shaders/butteraugli.glsl"

vec4 soft_limited(vec4 x, float knee) { return limited(x, knee) + (x - limited(x, knee)) * kKneeSlope; }

void main() {
  const vec4 gain = edge_gain(kHighSigma);
  vec4 high[4];
  vec4 ultra[4];
  [[dont_unroll]] for (int i = 0; i < 4; ++i) {
    load_tile(true, i);
    const bool is_x = i % 2 == 0;
    vec4 band = blurred(kHighSigma) * gain;
    if (!is_x) band = soft_limited(band, kHighKneeY);
    const vec4 rest = near(ivec2(0)) - band;
    high[i] = is_x ? dead_zone(band, kHighDeadZoneX) : boosted(band * kHighGainY, kHighBoostY);
    ultra[i] = is_x ? dead_zone(rest, kUltraDeadZoneX) : soft_limited(rest, kUltraKneeY) * kUltraGainY;
  }
  vec4 error = vec4(0);
  for (int c = 0; c < 2; ++c) {
    put_back(c, line_input(2 + c, high[c], high[2 + c]));
    put_back(2 + c, line_input(4 + c, ultra[c], ultra[2 + c]));
    error += kHighWeights[c] *
             (squared(high[c] - high[2 + c]) + squared(excess(high[c], high[2 + c], kHighKeptShare, 1)));
  }
  add_detail_error(error);
  for (int i = 0; i < 4; i += 2) {
    const vec4 magnitude = sqrt(squared((high[i] + ultra[i]) * kActivityGains[0]) +
                                squared((high[i + 1] + ultra[i + 1]) * kActivityGains[1]));
    put_back(4 + i / 2, sqrt(magnitude * kActivityScale + kActivityBias) - sqrt(kActivityBias));
  }
}
