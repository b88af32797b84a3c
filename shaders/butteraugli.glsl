// What Butteraugli's passes share. Planes alternate between the two buffers:
//
//   opsin    front 0-4: X and Y of each side, and the difference in B
//   low      back 0-4: the same without their low band; back 6: the low error
//   medium   front 0-3: X and Y without their medium band; front 4-5: line inputs; back 7: the detail error
//   high     back 0-3: line inputs; back 4-5: each side's activity
//   lines    front 0: masking
//   combine  the distances, which at half size go behind the full-size planes of `front`
//
// The planes hold a band of rows at a time. Near its ends they are wrong, for want of the rows beyond, so the
// bands overlap.

const int kLowError = 6;
const int kDetailError = 7;

bool held(ivec2 at) { return inside(at - ivec2(0, pass.band.y), ivec2(pass.width, pass.band.z)); }
int at_plane(int plane, ivec2 at) { return (plane * pass.band.z + at.y - pass.band.y) * pass.width + at.x; }
ivec2 corner_of(int height) {
  return ivec2(gl_WorkGroupID.xy) * ivec2(kGroupWidth, height) + ivec2(0, pass.band.x);
}
float gaussian(int distance, float sigma) { return exp(-distance * distance / (2 * sigma * sigma)); }

#ifdef RADIUS
// An invocation has four pixels of the tile, one in each component of a vec4.
const ivec2 kSpan = ivec2(kGroupWidth, kBlurTileHeight) + 2 * RADIUS;
shared float tile[kSpan.x * kSpan.y];
shared float across[kGroupWidth * kSpan.y];

ivec2 tile_corner() { return corner_of(kBlurTileHeight); }
ivec2 own_pixel(int n) { return tile_corner() + LOCAL + ivec2(0, n * kGroupHeight); }

void load_tile(bool from_front, int plane) {
  barrier();
  for (int i = INDEX; i < tile.length(); i += kInvocations) {
    const ivec2 at = tile_corner() + ivec2(i % kSpan.x, i / kSpan.x) - RADIUS;
    tile[i] = !held(at) ? 0 : from_front ? front[at_plane(plane, at)] : back[at_plane(plane, at)];
  }
  barrier();
}

vec4 near(ivec2 step) {
  const int i = offset_of(LOCAL + RADIUS + step, kSpan);
  const int down = kGroupHeight * kSpan.x;
  return vec4(tile[i], tile[i + down], tile[i + 2 * down], tile[i + 3 * down]);
}

// Taps outside the picture are left out, and this scales up the rest.
vec4 edge_gain(float sigma) {
  const ivec4 rows = own_pixel(0).y + ivec4(0, 1, 2, 3) * kGroupHeight;
  float weight = 0;
  vec4 weights = vec4(0);
  [[unroll]] for (int k = -RADIUS; k <= RADIUS; ++k) {
    weight += uint(own_pixel(0).x + k) < pass.width ? gaussian(k, sigma) : 0;
    weights += gaussian(k, sigma) * vec4(lessThan(uvec4(rows + k), uvec4(pass.height)));
  }
  return 1 / max(weights * weight, 1e-9);
}

// The tile's Gaussian, before that gain. Unrolled, its taps are constants.
vec4 blurred(float sigma) {
  [[dont_unroll]] for (int y = LOCAL.y; y < kSpan.y; y += kGroupHeight) {
    const int centre = y * kSpan.x + LOCAL.x + RADIUS;
    float sum = tile[centre];
    [[unroll]] for (int k = 1; k <= RADIUS; ++k)
      sum += gaussian(k, sigma) * (tile[centre - k] + tile[centre + k]);
    across[y * kGroupWidth + LOCAL.x] = sum;
  }
  barrier();
  vec4 sums = vec4(0);
  [[unroll]] for (int k = -RADIUS; k <= RADIUS + 3 * kGroupHeight; ++k) {
    const float value = across[(LOCAL.y + RADIUS + k) * kGroupWidth + LOCAL.x];
    [[unroll]] for (int n = 0; n < 4; ++n) {
      if (abs(k - n * kGroupHeight) <= RADIUS) sums[n] += gaussian(k - n * kGroupHeight, sigma) * value;
    }
  }
  return sums;
}

#define FOR_OWN_PIXELS        \
  for (int n = 0; n < 4; ++n) \
    if (held(own_pixel(n)))
void put_front(int plane, vec4 values) { FOR_OWN_PIXELS front[at_plane(plane, own_pixel(n))] = values[n]; }
void put_back(int plane, vec4 values) { FOR_OWN_PIXELS back[at_plane(plane, own_pixel(n))] = values[n]; }
void add_detail_error(vec4 values) { FOR_OWN_PIXELS back[at_plane(kDetailError, own_pixel(n))] += values[n]; }

vec4 squared(vec4 values) { return values * values; }
vec4 limited(vec4 x, float limit) { return clamp(x, -limit, limit); }
vec4 dead_zone(vec4 x, float width) { return x - limited(x, width); }
vec4 boosted(vec4 x, float width) { return x + limited(x, width); }

// How far b lies outside the range from low * a to high * a, with the sign that leads back.
vec4 excess(vec4 a, vec4 b, float low, float high) {
  return clamp(b, min(a * low, a * high), max(a * low, a * high)) - b;
}

vec4 line_input(int index, vec4 a, vec4 b) {
  const vec4 error = sqrt(kLinePlainShare) * (a - b) +
                     sqrt(kLineExcessShare) * excess(a, b, kLineKeptRange[0], kLineKeptRange[1]);
  return kLineGains[index / 2] * sqrt(kLineWeights[index]) * error /
         (1 + (abs(a) + abs(b)) * (0.5 / kLineNorms[index]));
}
#endif
