#version 450
#extension GL_GOOGLE_include_directive : require
// One scale of CAMBI, GRID, from every `first`th level of a plane of SIZE, cleaned by modes of three.
// It also empties the bins.
#define NO_SUMS
#include "shaders/common.glsl"
#include "shaders/cambi.h"
#include "shaders/cambi.glsl"

int mode(int a, int b, int c) { return a == b || a == c ? a : b == c ? b : min(min(a, b), c); }
int taken(ivec2 at) { return level_at(at * pass.first) & ~kFlat; }
int across(ivec2 at) {
  if (at.x == 0 || at.x == GRID.x - 1) return taken(at);
  return mode(taken(at - ivec2(1, 0)), taken(at), taken(at + ivec2(1, 0)));
}

void main() {
  const ivec2 at = ivec2(gl_GlobalInvocationID.xy);
  const ivec2 all = ivec2(gl_NumWorkGroups.xy * gl_WorkGroupSize.xy);
  for (int i = offset_of(at, all); i < kCambiBins; i += all.x * all.y) counts[i] = 0;
  if (!inside(at, GRID)) return;
  int value = level_at(at * pass.first);
  if (at.y > 0 && at.y < GRID.y - 1)
    value = (value & kFlat) | mode(across(at - ivec2(0, 1)), across(at), across(at + ivec2(0, 1)));
  levels[pass.target + offset_of(at, GRID)] = value;
}
