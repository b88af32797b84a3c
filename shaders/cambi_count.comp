#version 450
#extension GL_GOOGLE_include_directive : require
// CAMBI's value of each pixel. An invocation walks down a column, and keeps the counts of the levels in its
// window. first: the window's radius. weights[0] and [1]: the lowest and the highest level from which each
// step shows.
#define NO_SUMS
#include "shaders/common.glsl"
#include "shaders/cambi.h"
#include "shaders/cambi.glsl"

int own_counts;
int walkers;

// kCambiLevels or more for a pixel that does not count.
int counted(ivec2 at) { return inside(at, SIZE) ? level_at(at) ^ kFlat : kCambiLevels; }

void add(int level, int amount) {
  if (level < kCambiLevels) counts[own_counts + (level >> 1) * walkers] += uint(amount << (16 * (level & 1)));
}

float count_of(int level) {
  return level < 0 ? 0 : (counts[own_counts + (level >> 1) * walkers] >> (16 * (level & 1))) & 0xFFFF;
}

float value_of(int level) {
  if (level > pass.weights[1][kCambiSteps - 1]) return 0;
  const float own = count_of(level);
  float most = 0;
  for (int d = 1; d <= kCambiSteps; ++d) {
    const float other = max(count_of(level - d), count_of(level + d));
    if (level >= pass.weights[0][d - 1] && level <= pass.weights[1][d - 1])
      most = max(most, d * own * other / (own + other));
  }
  return most / squared(2 * pass.first + 1);
}

void main() {
  const int x = int(gl_WorkGroupID.x) * kInvocations + INDEX;
  const int top = int(gl_WorkGroupID.y) * kCambiWalk;
  const int radius = pass.first;
  if (x >= SIZE.x) return;
  walkers = SIZE.x * int(gl_NumWorkGroups.y);
  own_counts = kFirstCount + int(gl_WorkGroupID.y) * SIZE.x + x;
  for (int i = 0; i < kCambiCountWords; ++i) counts[own_counts + i * walkers] = 0;

  for (int y = top - 2 * radius; y < min(top + kCambiWalk, SIZE.y); ++y) {
    // Equal changes in a row are made at once.
    ivec2 change = ivec2(kCambiLevels);
    int run = 0;
    for (int k = -radius; k <= radius + 1; ++k, ++run) {
      ivec2 next = ivec2(-1);
      if (k <= radius)
        next = ivec2(counted(ivec2(x + k, y + radius)),
                     y > top ? counted(ivec2(x + k, y - radius - 1)) : kCambiLevels);
      if (next == change) continue;
      if (change.x != change.y) {
        add(change.x, run);
        add(change.y, -run);
      }
      change = next;
      run = 0;
    }
    if (y < top) continue;
    const float value = value_of(counted(ivec2(x, y)));
    front[pass.target + offset_of(ivec2(x, y), SIZE)] = value;
    if (value > 0) atomicAdd(counts[min(int(value * kCambiBins), kCambiBins - 1)], 1);
  }
}
