#version 450
#extension GL_GOOGLE_include_directive : require
// Scales plane `layer` from SIZE to GRID, along the axis `first`. The first of two passes reads `side` and
// writes to `front`, and the second goes back from there to its `side`.
//
// At word `second` stands a table: for each place its first sample and `weights[0].x` taps. Those are
// 16384ths, or floats if `weights[0].y` says so. `factors` holds the gain going in, the peak on the way, the
// gain going out, and the peak of the result.
#define NO_SUMS
#define FRAMES_ACCESS
#include "shaders/common.glsl"
#include "shaders/pictures.glsl"

float sample_at(ivec2 at) {
  if (pass.source == kNowhere) return stored(pass.side, pass.layer, at) * pass.factors.x;
  return front[pass.source + offset_of(at, SIZE)];
}

float filtered(ivec2 at) {
  const ivec2 along = ivec2(1 - pass.first, pass.first);
  const int taps = int(pass.weights[0].x);
  const int place = at.x * along.x + at.y * along.y;
  const int entry = pass.second + place * (1 + taps);
  const ivec2 begin = at + along * (int(frames[entry]) - place);
  int whole = 1 << 13;
  float mean = 0;
  for (int k = 0; k < taps; ++k) {
    const float value = sample_at(min(begin + along * k, SIZE - 1));
    whole += int(frames[entry + 1 + k]) * int(value);
    mean = fma(value, uintBitsToFloat(frames[entry + 1 + k]), mean);
  }
  return pass.weights[0].y != 0 ? mean : clamp(whole >> 14, 0, pass.factors.y);
}

void main() {
  // Two samples each, since the result is written by the word.
  const ivec2 at = ivec2(gl_GlobalInvocationID.xy) * ivec2(2, 1);
  if (!inside(at, GRID)) return;
  const ivec2 next = min(at + ivec2(1, 0), GRID - 1);
  const vec2 values = vec2(filtered(at), filtered(next));
  if (pass.target != kNowhere) {
    front[pass.target + offset_of(at, GRID)] = values.x;
    front[pass.target + offset_of(next, GRID)] = values.y;
    return;
  }
  const uvec2 codes = uvec2(min(roundEven(values * pass.factors.z), pass.factors.w));
  const ivec4 plane = sides[pass.side].planes[pass.layer];
  frames[(plane.x + at.y * plane.y) / 4 + at.x / 2] = codes.x | codes.y << 16;
}
