#version 450
#extension GL_GOOGLE_include_directive : require
// Masks the errors into distances. At full size it mixes in those of the half size, and pools them.
#include "shaders/common.glsl"
#include "shaders/butteraugli.h"
#include "shaders/butteraugli.glsl"

// A mix of the three calmest places nearby.
float eroded(ivec2 centre) {
  vec3 least = front[at_plane(0, centre)] * vec3(1, 2, 2);
  for (int i = 0; i < 9; ++i) {
    const ivec2 at = centre + kErosionStep * (ivec2(i % 3, i / 3) - 1);
    if (i == 4 || !inside(at, SIZE)) continue;
    const float value = front[at_plane(0, at)];
    least = min(least, vec3(value, max(least.xy, value)));
  }
  return dot(least, vec3(kErosionShares[0], kErosionShares[1], kErosionShares[2]));
}

float visibility(float k[3], float masking) { return squared(1 + k[0] / (k[1] * masking + k[2])); }

void main() {
  const ivec2 at = corner_of(kGroupHeight) + LOCAL;
  float value = 0;
  if (inside(at, SIZE)) {
    const float masking = eroded(at);
    value = kDistanceScale * sqrt(back[at_plane(kLowError, at)] * visibility(kLowVisibility, masking) +
                                  back[at_plane(kDetailError, at)] * visibility(kDetailVisibility, masking));
    if (pass.target != kNowhere) front[pass.target + offset_of(at, SIZE)] = value;
    if (pass.source != kNowhere)
      value =
          kFullSizeShare * value + kHalfSizeShare * front[pass.source + offset_of(at / 2, (SIZE + 1) / 2)];
  }
  if (pass.target != kNowhere) return;
  put_map(at, value);
  // A twelfth power would leave the range of floats, so powers are relative to the maximum.
  const float most = over_group(vec4(value), true).x;
  const float third = most > 0 ? squared(value / most) * (value / most) : 0;
  put_partials(0, 1,
               vec4(most, over_group(vec4(third, squared(third), squared(squared(third)), 0), false).xyz));
}
