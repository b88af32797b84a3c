// The report's pictures, and their coding as data URLs.
#pragma once

#include <string>
#include <vector>

#include "kernels/picture/picture.h"

namespace tool {

// Eight bits a sample, interleaved, with no padding.
struct Bitmap {
  vq::Size size;
  int channels = 3;  // R, G and B, or else one of grey
  std::vector<uint8_t> samples;

  // Of a planar RGB canvas.
  static Bitmap of(const vq::Picture& canvas);
  Bitmap part(const vq::Rect& region) const;
};

// These throw Failure. Any thread may call them.
std::string png_url(const Bitmap& bitmap);
std::string jpeg_url(const Bitmap& bitmap, int quality);
// The best whose URL has at most that many characters, or else the smallest.
std::string jpeg_url_within(const Bitmap& bitmap, size_t characters);

}  // namespace tool
