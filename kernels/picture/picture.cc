#include "kernels/picture/picture.h"

namespace vq {

std::string to_string(Size size) { return std::to_string(size.width) + "x" + std::to_string(size.height); }

Picture crop(const Picture& picture, const Rect& region) {
  Picture result = picture;
  Format& format = result.format;
  format.size = region.size;
  // An odd corner falls inside a chroma sample, which then lies one luma pixel earlier.
  format.site_x -= static_cast<float>(region.x & format.sub_x);
  format.site_y -= static_cast<float>(region.y & format.sub_y);
  format.interlaced = format.interlaced && region.size.height >= kLeastInterlacedHeight;
  format.chroma_swapped = format.interlaced && format.sub_y != 0 &&
                          format.chroma_swapped != (((region.y ^ region.y >> 1) & 1) != 0);
  for (int p = 0; p < format.planes(); ++p) {
    Plane& plane = result.planes[p];
    const ptrdiff_t x = p == 0 ? region.x : region.x >> format.sub_x;
    plane.data = plane.row(p == 0 ? region.y : region.y >> format.sub_y) + x * plane.step * plane.bytes;
  }
  return result;
}

void Image::reset(const Format& format) {
  picture_.format = format;
  std::array<size_t, 4> offsets{};
  for (int p = 0; p < format.planes(); ++p) {
    const Size size = format.plane_size(p);
    picture_.planes[p] = {.stride = round_up(size.width * format.bytes(), kAlignment),
                          .bytes = format.bytes()};
    offsets[p + 1] = offsets[p] + picture_.planes[p].stride * size.height;
  }
  const size_t bytes = offsets[format.planes()] + kAlignment;
  if (memory_.size() < bytes) memory_.resize(bytes);
  for (int p = 0; p < format.planes(); ++p) picture_.planes[p].data = memory_.data() + offsets[p];
}

}  // namespace vq
