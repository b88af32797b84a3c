#version 450
#extension GL_GOOGLE_include_directive : require
// Splits off the medium band, and compares it.
#define NO_SUMS
#include "shaders/common.glsl"
#include "shaders/butteraugli.h"
#define RADIUS kMediumRadius
#include "shaders/butteraugli.glsl"

void main() {
  const vec4 gain = edge_gain(kMediumSigma);
  vec4 band[5];
  vec4 rest[5];
  [[dont_unroll]] for (int i = 0; i < 5; ++i) {
    load_tile(false, i);
    band[i] = blurred(kMediumSigma) * gain;
    rest[i] = near(ivec2(0)) - band[i];
  }
  for (int i = 0; i < 4; i += 2) {
    // Strong luminance detail hides red-green detail.
    put_front(i, rest[i] * (kSuppressFloor +
                            (1 - kSuppressFloor) * kSuppressKnee / (squared(rest[i + 1]) + kSuppressKnee)));
    put_front(i + 1, rest[i + 1]);
    band[i] = dead_zone(band[i], kMediumDeadZoneX);
    band[i + 1] = boosted(band[i + 1], kMediumBoostY);
  }
  vec4 error = kMediumWeights[2] * squared(band[4]);
  for (int c = 0; c < 2; ++c) {
    put_front(4 + c, line_input(c, band[c], band[2 + c]));
    error += kMediumWeights[c] * squared(band[c] - band[2 + c]);
  }
  put_back(kDetailError, error);
}
