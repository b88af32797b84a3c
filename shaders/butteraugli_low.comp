#version 450
#extension GL_GOOGLE_include_directive : require
// Splits off the low band, and compares it.
#define NO_SUMS
#include "shaders/common.glsl"
#include "shaders/butteraugli.h"
#define RADIUS kLowRadius
#include "shaders/butteraugli.glsl"

void main() {
  const vec4 gain = edge_gain(kLowSigma);
  vec4 low[5];
  [[dont_unroll]] for (int i = 0; i < 5; ++i) {
    load_tile(true, i);
    low[i] = blurred(kLowSigma) * gain;
    put_back(i, near(ivec2(0)) - low[i]);
  }
  const vec4 y = low[1] - low[3];
  put_back(kLowError, kLowWeights[0] * squared(low[0] - low[2]) + kLowWeights[1] * squared(y) +
                          kLowWeights[2] * squared(low[4] + kLowBFromY * y));
}
