// Painting on a canvas: an 8-bit Image, either planar RGB or YUV 4:2:0.
#pragma once

#include <optional>

#include "kernels/maps/map.h"
#include "kernels/render/palette.h"

namespace vq {

struct MapStyle {
  SeverityScale scale;
  Palette palette = Palette::quality;
  // Without a backdrop the map is opaque. Over one it fades out where the picture is clean.
  const Picture* backdrop = nullptr;
  float opacity = 1;
};

// Colours the map, which covers a picture of size `extent`. A logarithmic scale changes the map.
void paint_map(Simd level, Map& map, Size extent, const MapStyle& style, Image& canvas);

// The length of the difference of two planar 8-bit RGB pictures, 1 for black against white.
void measure_difference(Simd level, const Picture& a, const Picture& b, Map& map);

// Premultiplied 0xAARRGGBB pixels. Its height is even, and its width a multiple of kSpriteAlignment.
inline constexpr int kSpriteAlignment = 2 * kMaxLanes;
struct Sprite {
  const uint8_t* pixels = nullptr;
  ptrdiff_t stride = 0;
  Size size;
};

// The corner is even and inside the canvas. What overhangs is cut off.
void blend(Simd level, const Sprite& sprite, int x, int y, Image& canvas);

// Where a component of the finished frame goes.
struct Destination {
  uint8_t* data = nullptr;
  ptrdiff_t stride = 0;
  int step = 1;  // 1 planar, 2 for NV12's chroma, 4 for BGRx
};
void write_out(Simd level, const Picture& canvas, const std::array<Destination, 3>& to);

}  // namespace vq
