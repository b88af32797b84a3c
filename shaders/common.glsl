// The buffers, and how a workgroup hands on its sums and its part of the map.
#extension GL_EXT_control_flow_attributes : require
#include "shaders/interface.h"

layout(local_size_x = kGroupWidth, local_size_y = kGroupHeight) in;
const int kInvocations = kGroupWidth * kGroupHeight;

#ifndef FRAMES_ACCESS
#define FRAMES_ACCESS readonly
#endif
layout(std430, binding = 0) FRAMES_ACCESS buffer Frames { uint frames[]; };
layout(std430, binding = 1) buffer Front { float front[]; };
layout(std430, binding = 2) buffer Back { float back[]; };
layout(std430, binding = 3) buffer Results { float results[]; };
layout(std140, binding = 4) uniform Sides { Side sides[kSideCount]; };
layout(push_constant) uniform Constants { Pass pass; };

#define SIZE ivec2(pass.width, pass.height)
#define GRID ivec2(pass.columns, pass.rows)
#define LOCAL ivec2(gl_LocalInvocationID.xy)
#define INDEX int(gl_LocalInvocationIndex)
#define PEAK pass.factors.x

bool inside(ivec2 at, ivec2 size) { return all(greaterThanEqual(at, ivec2(0))) && all(lessThan(at, size)); }
int offset_of(ivec2 at, ivec2 size) { return at.y * size.x + at.x; }
ivec2 mirrored(ivec2 at) { return clamp(min(max(at, -1 - at), 2 * SIZE - 1 - at), ivec2(0), SIZE - 1); }
ivec2 reflected(ivec2 at, ivec2 size) { return clamp(min(abs(at), 2 * size - 2 - at), ivec2(0), size - 1); }
float squared(float value) { return value * value; }

void put_map(ivec2 at, float error) {
  if (pass.map != kNowhere && inside(at, GRID)) results[pass.map + offset_of(at, GRID)] = error;
}

#ifndef NO_SUMS
shared vec4 tree[kInvocations];

// Always in the same order, whatever the subgroup size.
vec4 over_group(vec4 value, bool maximum) {
  barrier();
  tree[INDEX] = value;
  for (int half_count = kInvocations / 2; half_count > 0; half_count /= 2) {
    barrier();
    if (INDEX < half_count) {
      tree[INDEX] =
          maximum ? max(tree[INDEX], tree[INDEX + half_count]) : tree[INDEX] + tree[INDEX + half_count];
    }
  }
  barrier();
  return tree[0];
}

// A workgroup has `count` sets of four partial sums.
void put_partials(int set, int count, vec4 sums) {
  const int group = int((gl_WorkGroupID.y + pass.band.w) * gl_NumWorkGroups.x + gl_WorkGroupID.x);
  if (INDEX < 4) results[pass.partials + 4 * (group * count + set) + INDEX] = sums[INDEX];
}

// For a metric with one error for each invocation.
void put_error(ivec2 at, float error) {
  put_map(at, error);
  put_partials(0, 1, over_group(vec4(inside(at, GRID) ? error : 0, 0, 0, 0), false));
}
#endif
