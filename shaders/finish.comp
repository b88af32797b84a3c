#version 450
#extension GL_GOOGLE_include_directive : require
// Adds up the workgroups' partial sums, one sum for each workgroup, as a pair of floats with 48 bits between
// them.
#include "shaders/common.glsl"

// Knuth's error-free sum.
vec2 plus(vec2 sum, float value) {
  precise float high = sum.x + value;
  precise float taken = high - sum.x;
  precise float low = sum.y + ((sum.x - (high - taken)) + (value - taken));
  return vec2(high, low);
}

void main() {
  const int entry = pass.source + 4 * int(gl_WorkGroupID.x);
  const int first = int(frames[entry]);
  const int count = int(frames[entry + 1]);
  const int stride = int(frames[entry + 2]);
  const int kind = int(frames[entry + 3]);

  float most = 0;
  for (int i = INDEX; kind != kPlainSum && i < count; i += kInvocations)
    most = max(most, results[(first & ~3) + i * stride]);
  most = over_group(vec4(most), true).x;
  vec2 sum = vec2(0);
  for (int i = INDEX; i < count; i += kInvocations) {
    float value = results[first + i * stride];
    if (kind > kMaximum) {
      const float ratio = most > 0 ? results[(first & ~3) + i * stride] / most : 0;
      for (int power = 0; power < kind; ++power) value *= ratio;
    }
    sum = plus(sum, value);
  }

  barrier();
  tree[INDEX].xy = sum;
  barrier();
  if (INDEX != 0) return;
  for (int i = 1; i < kInvocations; ++i) sum = plus(sum, tree[i].x) + vec2(0, tree[i].y);
  if (kind == kMaximum) sum = vec2(most, 0);
  for (int i = 0; i < 2; ++i) results[pass.target + 2 * gl_WorkGroupID.x + i] = sum[i];
}
