#version 450
#extension GL_GOOGLE_include_directive : require
// Runs the line detectors, and blurs the activity into masking.
#define NO_SUMS
#include "shaders/common.glsl"
#include "shaders/butteraugli.h"
#define RADIUS kMaskRadius
#include "shaders/butteraugli.glsl"

// One pixel at a time: its lines then share their loads, and the code stays small.
int centre;
float at(int dx, int dy) { return tile[centre + dy * kSpan.x + dx]; }
float pair_at(int dx, int dy) { return dx == 0 && dy == 0 ? 0 : at(dx, dy) + at(-dx, -dy); }

float sparse_energy() {
  float energy = 0;
  [[unroll]] for (int i = 0; i < kSparseLines.length(); i += 4) {
    energy += squared(at(0, 0) + pair_at(kSparseLines[i], kSparseLines[i + 1]) +
                      pair_at(kSparseLines[i + 2], kSparseLines[i + 3]));
  }
  return energy;
}

float dense_energy() {
  float energy = 0;
  [[unroll]] for (int line = 0; line < kDenseLines.length() / 8; ++line) {
    float sum = at(0, 0);
    [[unroll]] for (int i = 0; i < 8; i += 2)
      sum += pair_at(kDenseLines[8 * line + i], kDenseLines[8 * line + i + 1]);
    energy += squared(sum) * (line < kDenseSingleLines ? 1 : 2);
  }
  return energy;
}

void main() {
  const vec4 gain = edge_gain(kMaskSigma);
  vec4 error = vec4(0);
  [[dont_unroll]] for (int i = 0; i < 6; ++i) {
    load_tile(i < 2, i < 2 ? 4 + i : i - 2);
    [[dont_unroll]] for (int n = 0; n < 4; ++n) {
      centre = offset_of(own_pixel(n) - tile_corner() + RADIUS, kSpan);
      error[n] += i < 4 ? sparse_energy() : dense_energy();
    }
  }
  vec4 masking[2];
  [[dont_unroll]] for (int side = 0; side < 2; ++side) {
    load_tile(false, 4 + side);
    masking[side] = blurred(kMaskSigma) * gain;
  }
  put_front(0, masking[0]);
  add_detail_error(error + kActivityWeight * squared(masking[0] - masking[1]));
}
