// Gaussian-weighted moments around each pixel of a square tile. Needs RADIUS and TAPS.

const int kSpan = kWindowTile + 2 * RADIUS;
const int kPerInvocation = kWindowTile / kGroupHeight;
shared vec2 tile[kSpan * kSpan];  // sum and difference
shared vec4 across[kSpan * kWindowTile];
#ifdef WITH_PRODUCT
shared float product_across[kSpan * kWindowTile];
#endif

ivec2 tile_corner() { return ivec2(gl_WorkGroupID.xy) * kWindowTile; }
// The pixel that tile[i] stands for, and the invocation's nth own pixel within the tile.
ivec2 tile_pixel(int i) { return tile_corner() + ivec2(i % kSpan, i / kSpan) - RADIUS; }
ivec2 own_pixel(int n) { return LOCAL + ivec2(0, n * kGroupHeight); }
vec2 tile_at(ivec2 local) { return tile[offset_of(local + RADIUS, ivec2(kSpan))]; }

// Call it once the tile is written.
void filter_across() {
  barrier();
  for (int i = INDEX; i < across.length(); i += kInvocations) {
    vec4 sums = vec4(0);
    float product = 0;
    [[unroll]] for (int k = -RADIUS; k <= RADIUS; ++k) {
      const vec2 sd = tile_at(ivec2(i % kWindowTile + k, i / kWindowTile - RADIUS));
      sums += TAPS[abs(k)] * moments_of(sd);
      product += TAPS[abs(k)] * (sd.x * sd.y);
    }
    across[i] = sums;
#ifdef WITH_PRODUCT
    product_across[i] = product;
#endif
  }
  barrier();
}

vec4 means_at(ivec2 local) {
  vec4 sums = vec4(0);
  [[unroll]] for (int k = -RADIUS; k <= RADIUS; ++k)
    sums += TAPS[abs(k)] * across[(local.y + RADIUS + k) * kWindowTile + local.x];
  return sums;
}

#ifdef WITH_PRODUCT
float product_at(ivec2 local) {
  float sum = 0;
  [[unroll]] for (int k = -RADIUS; k <= RADIUS; ++k)
    sum += TAPS[abs(k)] * product_across[(local.y + RADIUS + k) * kWindowTile + local.x];
  return sum;
}
#endif
