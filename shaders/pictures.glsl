// From the uploaded planes to code values and to linear light.

// `where` is one of a side's planes, and `mask` has a sample's bits.
int sample_in(ivec4 where, int mask, ivec2 at) {
  const int byte = where.x + at.y * where.y + at.x * where.z;
  return (int(frames[byte >> 2] >> (8 * (byte & 3))) & mask) >> where.w;
}

int stored(int side, int plane, ivec2 at) {
  return sample_in(sides[side].planes[plane], sides[side].samples.x, at);
}

int code(int side, int plane, ivec2 at) { return stored(side, plane, at) << sides[side].samples.y; }

int luma(int side, ivec2 at) {
  if (sides[side].samples.z != kFamilyRgb) return code(side, 0, at);
  return (kLumaOfRgb[0] * code(side, 0, at) + kLumaOfRgb[1] * code(side, 1, at) +
          kLumaOfRgb[2] * code(side, 2, at) + 128) >>
         8;
}

// From the code values of a side that the features read to those of 8 bits.
#define TO_8_BITS (256 / (PEAK + 1))

// Moments are taken of the sum and the difference, whose variance is the structural error itself.
vec2 sum_and_difference(float a, float b) { return vec2(a + b, a - b); }
vec4 moments_of(vec2 sd) { return vec4(sd, sd * sd); }
vec2 variances(vec4 means) { return means.zw - means.xy * means.xy; }

float ssim_error(vec4 means, float c1, float c2) {
  const vec2 spread = variances(means);
  const float luminance = 2 * squared(means.y) / (dot(means.xy, means.xy) + 2 * c1 * PEAK * PEAK);
  const float structure = 2 * spread.y / (spread.x + spread.y + 2 * c2 * PEAK * PEAK);
  return luminance + structure - luminance * structure;
}

vec2 chroma_at(Side side, ivec2 at) {
  at = clamp(at, ivec2(0), side.chroma.xy);
  return vec2(sample_in(side.planes[1], side.samples.x, at), sample_in(side.planes[2], side.samples.x, at));
}

float lerp(float from, float to, float share) { return from + (to - from) * share; }
vec2 lerp(vec2 from, vec2 to, float share) { return from + (to - from) * share; }

float srgb_curve(float value) {
  return value > kSrgbKnee ? pow((value + kSrgbOffset) / (1 + kSrgbOffset), kVideoGamma) : value / kSrgbSlope;
}

float display_curve(ivec4 curve, float value) {
  if (curve.x == kCurveVideo) return value > 0 ? pow(value, kVideoGamma) : 0;
  if (curve.x == kCurveSrgb) return srgb_curve(value);
  const float at = value * kCurveSteps;
  const int entry = curve.y + int(at);
  return lerp(uintBitsToFloat(frames[entry]), uintBitsToFloat(frames[entry + 1]), fract(at));
}

// R'G'B' from 0 to 1.
vec3 signal(Side side, ivec2 at) {
  vec4 codes = vec4(sample_in(side.planes[0], side.samples.x, at), 0, 0, 1);
  if (side.chroma.zw == ivec2(0)) {
    codes.yz = chroma_at(side, at);
  } else {
    // By field, the rows of chroma that count are top, top + 2 and so on.
    const int by_field = side.curve.z;
    const int top = (at.y ^ side.curve.w) & by_field;
    const vec2 place = (vec2(at.x, at.y - 2 * top) - side.site.xy) /
                       vec2(1 << side.chroma.z, 1 << (side.chroma.w + by_field));
    const ivec2 first = ivec2(floor(place));
    const vec2 share = place - vec2(first);
    const ivec2 rows = top + (clamp(first.y + ivec2(0, 1), 0, (side.chroma.y - top) >> by_field) << by_field);
    codes.yz = lerp(
        lerp(chroma_at(side, ivec2(first.x, rows.x)), chroma_at(side, ivec2(first.x + 1, rows.x)), share.x),
        lerp(chroma_at(side, ivec2(first.x, rows.y)), chroma_at(side, ivec2(first.x + 1, rows.y)), share.x),
        share.y);
  }
  return clamp(codes * mat3x4(side.matrix[0], side.matrix[1], side.matrix[2]), 0, 1);
}

vec3 light(int which, ivec2 at) {
  const int side = kLightSide + which;
  vec3 rgb = signal(sides[side], at);
  for (int c = 0; c < 3; ++c) rgb[c] = display_curve(sides[side].curve, rgb[c]);
  if (sides[side].curve.x == kCurveHlg) {
    rgb *= kHlgGain * pow(max(dot(rgb, vec3(kHlgLuminance[0], kHlgLuminance[1], kHlgLuminance[2])), 1e-12),
                          kHlgExtraGamma);
  }
  return rgb * mat3(sides[side].primaries[0].xyz, sides[side].primaries[1].xyz, sides[side].primaries[2].xyz);
}

// A 3x3 matrix from the constants, which list it row by row.
#define MIXED(m, v) (v * mat3(m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7], m[8]))
