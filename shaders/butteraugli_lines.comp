#version 450
#extension GL_GOOGLE_include_directive : require
// Runs the line detectors, and blurs the activity into masking.
#define NO_SUMS
#include "shaders/common.glsl"
#define RADIUS kMaskRadius
#include "shaders/butteraugli.glsl"

vec4 pair_at(ivec2 step) { return step == ivec2(0) ? vec4(0) : near(step) + near(-step); }

vec4 sparse_energy() {
  vec4 energy = vec4(0);
  for (int i = 0; i < kSparseLines.length(); i += 4) {
    energy += squared(near(ivec2(0)) + pair_at(ivec2(kSparseLines[i], kSparseLines[i + 1])) + pair_at(ivec2(kSparseLines[i + 2], kSparseLines[i + 3])));
  }
  return energy;
}

vec4 dense_energy() {
  vec4 energy = vec4(0);
  for (int line = 0; line < kDenseLines.length() / 8; ++line) {
    vec4 sum = near(ivec2(0));
    for (int i = 0; i < 8; i += 2) sum += pair_at(ivec2(kDenseLines[8 * line + i], kDenseLines[8 * line + i + 1]));
    energy += squared(sum) * (line < kDenseSingleLines ? 1 : 2);
  }
  return energy;
}

void main() {
  vec4 error = vec4(0);
  for (int i = 0; i < 6; ++i) {
    load_tile(i < 2, i < 2 ? 4 + i : i - 2);
    error += i < 4 ? sparse_energy() : dense_energy();
  }
  vec4 masking[2];
  for (int side = 0; side < 2; ++side) {
    load_tile(false, 4 + side);
    masking[side] = blurred(kMaskSigma);
  }
  put_front(0, masking[0]);
  add_detail_error(error + kActivityWeight * squared(masking[0] - masking[1]));
}
