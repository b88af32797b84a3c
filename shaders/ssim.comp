#version 450
#extension GL_GOOGLE_include_directive : require
// SSIM on luma, with a Gaussian window at every position where it fits.
#include "shaders/common.glsl"
#include "kernels/spec/ssim.h"
#include "shaders/pictures.glsl"
#define RADIUS kSsimRadius
#define TAPS kSsimTaps
#include "shaders/windows.glsl"

void main() {
  for (int i = INDEX; i < tile.length(); i += kInvocations) {
    const ivec2 at = mirrored(tile_pixel(i));
    tile[i] = sum_and_difference(luma(0, at), luma(1, at));
  }
  filter_across();
  float sum = 0;
  for (int n = 0; n < kPerInvocation; ++n) {
    const ivec2 window = tile_corner() + own_pixel(n) - RADIUS;
    const float error = ssim_error(means_at(own_pixel(n)), kSsimC1, kSsimC2);
    put_map(window, error);
    if (inside(window, GRID)) sum += error;
  }
  put_partials(0, 1, over_group(vec4(sum, 0, 0, 0), false));
}
