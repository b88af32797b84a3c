// Brings any of FFmpeg's pixel formats to planes that the engine reads, and turns them upright.
#pragma once

#include "kernels/picture/picture.h"
#include "tools/gst-vq/input/av.h"

namespace tool {

// First the transposition, then the mirrors.
struct Orientation {
  bool transposed = false;
  bool mirror_x = false;
  bool mirror_y = false;
  bool operator==(const Orientation&) const = default;
};

// Y, U, V or G, B, R, or grey alone, and then any alpha: bytes up to 8 bits, else native words with the value
// in the low bits.
struct Planes {
  using Family = vq::Family;
  Family family = Family::yuv;
  int width = 0;
  int height = 0;
  int depth = 8;
  int sub_x = 0;  // log2; 4:4:4, 4:2:2 or 4:2:0
  int sub_y = 0;
  bool has_alpha = false;

  int count() const { return (family == Family::grey ? 1 : 3) + (has_alpha ? 1 : 0); }
  int component_of(int plane) const { return family == Family::rgb && plane < 3 ? (plane + 1) % 3 : plane; }
  bool is_alpha(int plane) const { return has_alpha && plane == count() - 1; }
  bool is_chroma(int plane) const { return family == Family::yuv && (plane == 1 || plane == 2); }
  int width_of(int plane) const { return AV_CEIL_RSHIFT(width, is_chroma(plane) ? sub_x : 0); }
  int height_of(int plane) const { return AV_CEIL_RSHIFT(height, is_chroma(plane) ? sub_y : 0); }
  int bytes() const { return depth > 8 ? 2 : 1; }
};

// Those that hold the frame. Other subsamplings repeat their chroma, fewer than 8 bits are widened, and a
// Bayer mosaic is grey. Only floats and more than 16 bits lose anything.
Planes planes_for(const AVFrame& frame, Orientation turn);
// Whether the frame's first planes are those already.
bool has_planes(const AVFrame& frame, const Planes& planes);
// FFmpeg's format that has them, or AV_PIX_FMT_NONE.
AVPixelFormat format_with(const Planes& planes);
// dav1d hands out AV1's identity matrix as 4:4:4, unless the other tags are sRGB's. This calls it the GBR
// that it is.
void name_identity_as_rgb(AVFrame& frame);

struct Repacked {
  Av<AVFrame> frame;     // only its memory, `data` and `linesize` mean anything
  bool clipped = false;  // a float lay outside 0 to 1
};
Repacked repack(const AVFrame& frame, const Planes& planes, Orientation turn);

}  // namespace tool
