#version 450
#extension GL_GOOGLE_include_directive : require
// XPSNR's sums, one block for each workgroup. They go to `target` in the results.
// first: the side of a block. second: that of the squares whose activity is taken. layer: the count of
// planes. source: the side of the frame before, two after the one before that. factors.zw: their weights.
// weights[0].xy: the subsampling.
#include "shaders/common.glsl"
#include "kernels/spec/xpsnr.h"
#include "shaders/pictures.glsl"

int reference(ivec2 at) { return code(pass.side, 0, min(at, SIZE - 1)); }

float change(ivec2 at) {
  at = min(at, SIZE - 1);
  const float first = reference(at) + pass.factors.z * code(pass.source, 0, at);
  return pass.factors.w == 0 ? first : first + pass.factors.w * code(pass.source - 2, 0, at);
}

// In space and in time.
vec2 activity(ivec2 at) {
  // By the distances from the square, in x and in y.
  const int kFine[9] = {12, -2, 0, -2, -1, 0, 0, 0, 0};
  const int kCoarse[9] = {12, -3, -1, -3, -2, -1, -1, -1, 0};
  const int side = pass.second;
  float time = 0;
  for (int i = 0; i < side * side; ++i) time += change(at + ivec2(i % 2, i / 2));
  if (!inside(at - side, SIZE - 2 * side)) return vec2(0, abs(time));
  int space = 0;
  for (int y = -side; y < 2 * side; ++y) {
    for (int x = -side; x < 2 * side; ++x) {
      const ivec2 apart = max(-ivec2(x, y), ivec2(x, y) - side + 1);
      space += (side == 1 ? kFine[3 * apart.y + apart.x] : kCoarse[3 * apart.y + apart.x]) *
               reference(at + ivec2(x, y));
    }
  }
  return abs(vec2(space, time));
}

void main() {
  const ivec2 block = ivec2(gl_WorkGroupID.xy);
  vec4 errors = vec4(0);
  for (int plane = 0; plane < pass.layer; ++plane) {
    const ivec2 shift = plane == 0 ? ivec2(0) : ivec2(pass.weights[0].xy);
    const ivec2 side = ivec2(pass.first) >> shift;
    for (int i = INDEX; i < side.x * side.y; i += kInvocations) {
      const ivec2 at = block * side + ivec2(i % side.x, i / side.x);
      if (inside(at, (SIZE + shift) >> shift))
        errors[plane] += squared(code(pass.side, plane, at) - code(pass.side + 1, plane, at));
    }
  }
  vec2 activities = vec2(0);
  const int squares = pass.first / pass.second;
  for (int i = INDEX; i < squares * squares; i += kInvocations) {
    const ivec2 at = block * pass.first + ivec2(i % squares, i / squares) * pass.second;
    if (inside(at, SIZE)) activities += activity(at);
  }
  errors = over_group(errors, false);
  activities = over_group(vec4(activities, 0, 0), false).xy;
  if (INDEX < kXpsnrSums)
    results[pass.target + kXpsnrSums * offset_of(block, GRID) + INDEX] =
        INDEX < kXpsnrSpace ? errors[INDEX] : activities[INDEX - kXpsnrSpace];
}
