#version 450
#extension GL_GOOGLE_include_directive : require
// ADM's sums at one scale, as kernels/features/adm.cc has them.
// first: the variant that is mapped. second: whether the map shows added damage. factors.zw: the border that
// does not count. weights[v]: the three sensitivities of each variant, and its gain limit, or 0 without one.
#include "shaders/common.glsl"
#include "kernels/spec/adm.h"
#include "shaders/adm.glsl"

const ivec2 kGroup = ivec2(kGroupWidth, kGroupHeight);
const ivec2 kSpan = kGroup + 2;
shared vec2 maskers[kSpan.x * kSpan.y];  // the sums of added damage and of restored detail

vec3 details(int side, ivec2 at) {
  const int from = details_at(side, at);
  return vec3(back[from], back[from + 1], back[from + 2]);
}

void separate(ivec2 at, vec4 variant, out vec3 restored, out vec3 added) {
  const vec3 o = details(0, at);
  const vec3 t = details(1, at);
  const float both = dot(o.xy, t.xy);
  const bool aligned = both * abs(both) >= kAdmCosSquared * dot(o.xy, o.xy) * dot(t.xy, t.xy);
  const vec3 along = mix(t, -t, lessThan(o, vec3(0)));
  restored = clamp(along, vec3(0), abs(o) * (aligned ? variant.w : 1));
  added = abs(along - restored) * variant.xyz;
  restored *= variant.xyz;
}

void main() {
  const ivec2 corner = ivec2(gl_WorkGroupID.xy) * kGroup;
  const ivec2 at = min(corner + LOCAL, GRID - 1);
  const ivec2 border = ivec2(pass.factors.zw);
  const float counted = inside(corner + LOCAL - border, GRID - 2 * border) ? 1 : 0;
  const int variants = pass.weights[1].w > 0 ? 2 : 1;
  const int sets = 1 + 2 * variants;

  const vec3 original = abs(details(0, at));
  const float steps = kAdmSquareSteps[pass.layer];
  const vec3 squares = steps == 0 ? original * original : (floor(original * original * steps) + 1) / steps;
  put_partials(0, sets, over_group(vec4(counted * original * squares, 0), false));

  for (int v = 0; v < variants; ++v) {
    vec3 restored;
    vec3 added;
    for (int i = INDEX; i < maskers.length(); i += kInvocations) {
      separate(wavelet_index(corner + ivec2(i % kSpan.x, i / kSpan.x) - 1, GRID), pass.weights[v], restored,
               added);
      maskers[i] = vec2(dot(added, vec3(1)), dot(restored, vec3(1)));
    }
    barrier();
    vec2 around = maskers[offset_of(LOCAL + 1, kSpan)];
    for (int i = 0; i < 9; ++i) around += maskers[offset_of(LOCAL + ivec2(i % 3, i / 3), kSpan)];
    separate(at, pass.weights[v], restored, added);
    restored = max(restored - kAdmMaskShare * around.x, 0);
    added = max(added - kAdmMaskShare * around.y, 0);
    if (v == pass.first)
      put_map(corner + LOCAL,
              max(dot(original * pass.weights[v].xyz - restored + pass.second * added, vec3(1)), 0));
    put_partials(1 + 2 * v, sets, over_group(vec4(counted * restored * restored * restored, 0), false));
    put_partials(2 + 2 * v, sets, over_group(vec4(counted * added * added * added, 0), false));
  }
}
