#version 450
#extension GL_GOOGLE_include_directive : require
// PSNR-HVS-M: a row of 16 blocks for each workgroup, and one line of a block for each invocation.
#include "shaders/common.glsl"
#include "kernels/spec/psnr_hvs.h"
#include "shaders/pictures.glsl"

// Each side's samples, and then their DCT.
shared int blocks[2][64][kGroupWidth];
shared float sensitivities[64];
shared vec4 lines[8][kGroupWidth];

// target + by * shear / 32768, rounded to even as on the CPU. The product is split so that it fits 32 bits.
int sheared(int target, int by, int index) {
  const int fraction = (by & 32767) * kDctShears[index] + 16384;
  const int rounded = target + (by >> 15) * kDctShears[index] + (fraction >> 15);
  return (fraction & 32767) == 0 ? rounded & ~1 : rounded;
}

void rotate(inout int a, inout int b, int index) {
  a = sheared(a, b, 3 * index);
  b = sheared(b, a, 3 * index + 1);
  a = sheared(a, b, 3 * index + 2);
}

int[8] dct(int x[8]) {
  const int outer = x[0] - x[7];
  const int second = x[1] + x[6];
  const int inner = x[3] + x[4];
  int f[8];
  f[0] = x[0] - outer / 2 + inner / 2;
  f[6] = f[0] - inner;
  f[3] = x[2] - x[5];
  f[2] = second / 2 - x[2] + f[3] / 2;
  f[4] = f[2] - second;
  f[5] = x[6] - second / 2;
  rotate(f[0], f[4], 0);
  rotate(f[6], f[2], 1);
  rotate(f[3], f[5], 2);
  f[7] = f[5] / 2 - inner / 2 + x[4];
  f[5] -= f[7];
  f[3] = outer / 2 - f[3];
  f[1] = outer - f[3];
  rotate(f[7], f[1], 3);
  rotate(f[5], f[3], 4);
  return f;
}

// The sums over the block's first four lines and over its last four.
vec4[2] over_block(vec4 value) {
  barrier();
  lines[LOCAL.y][LOCAL.x] = value;
  barrier();
  vec4 sums[2] = {vec4(0), vec4(0)};
  [[dont_unroll]] for (int i = 0; i < 4; ++i) {
    sums[0] += lines[i][LOCAL.x];
    sums[1] += lines[4 + i][LOCAL.x];
  }
  return sums;
}

float sensitivity(int column) { return sensitivities[8 * LOCAL.y + column]; }
float mask(int column) { return squared(sensitivity(column) * kHvsMaskScale); }
bool is_dc(int column) { return LOCAL.y + column == 0; }
int sample_at(int side, ivec2 at) { return pass.layer == 0 ? luma(side, at) : code(side, pass.layer, at); }

// Replaces a side's samples by their DCT, and returns the square of the block's masking.
float transform(int side) {
  barrier();
  const int base = blocks[side][0][LOCAL.x];
  int line[8];
  vec3 halves = vec3(0);
  for (int i = 0; i < 8; ++i) {
    line[i] = blocks[side][8 * i + LOCAL.y][LOCAL.x];
    halves[i / 4] += line[i] - base;
    halves.z += squared(line[i] - base);
  }
  line = dct(line);
  barrier();
  for (int i = 0; i < 8; ++i) blocks[side][8 * i + LOCAL.y][LOCAL.x] = line[i];
  const vec4 sums[2] = over_block(vec4(halves, 0));
  const vec4 quadrants = vec4(sums[0].xy, sums[1].xy);
  const float squares = sums[0].z + sums[1].z;
  const float whole = (squares - squared(dot(quadrants, vec4(1))) / 64) * 64 / 63;
  const float texture_share =
      whole > 0 ? max(squares - dot(quadrants, quadrants) / 16, 0) * 16 / 15 / whole : 0;

  for (int i = 0; i < 8; ++i) line[i] = blocks[side][8 * LOCAL.y + i][LOCAL.x];
  line = dct(line);
  float energy = 0;
  for (int i = 0; i < 8; ++i) blocks[side][8 * LOCAL.y + i][LOCAL.x] = line[i];
  [[dont_unroll]] for (int i = 0; i < 8; ++i)
    energy += is_dc(i) ? 0 : squared(blocks[side][8 * LOCAL.y + i][LOCAL.x]) * mask(i);
  const vec4 energies[2] = over_block(vec4(energy));
  return (energies[0].x + energies[1].x) * texture_share;
}

void main() {
  const ivec2 block = ivec2(gl_GlobalInvocationID.x, gl_WorkGroupID.y);
  const ivec2 corner = kHvsStep * min(block, GRID - 1);
  [[dont_unroll]] for (int i = 0; i < 16; ++i) {
    blocks[i / 8][8 * LOCAL.y + i % 8][LOCAL.x] = sample_at(i / 8, corner + ivec2(i % 8, LOCAL.y));
  }
  if (INDEX < 64) sensitivities[INDEX] = kHvsSensitivity[64 * pass.layer + INDEX];
  float masking = 0;
  [[dont_unroll]] for (int side = 0; side < 2; ++side)
    masking = max(masking, sqrt(transform(side)) / 32);
  float error = 0;
  [[dont_unroll]] for (int i = 0; i < 8; ++i) {
    const int apart = abs(blocks[0][8 * LOCAL.y + i][LOCAL.x] - blocks[1][8 * LOCAL.y + i][LOCAL.x]);
    error += squared(max(apart - (is_dc(i) ? 0 : masking / mask(i)), 0) * sensitivity(i));
  }
  const vec4 errors[2] = over_block(vec4(error));
  if (LOCAL.y == 0) put_map(block, (errors[0].x + errors[1].x) / (64 * PEAK * PEAK));
  put_partials(0, 1, over_group(vec4(inside(block, GRID) ? error : 0, 0, 0, 0), false));
}
