#include "kernels/picture/picture.h"

namespace vq {
namespace {

bool is_padded(Size larger, Size smaller) {
  constexpr int kMacroblock = 16;
  const auto padded = [](int large, int small) {
    return large == small || large == round_up(small, kMacroblock);
  };
  return larger != smaller && padded(larger.width, smaller.width) && padded(larger.height, smaller.height);
}

}  // namespace

std::string to_string(Size size) { return std::to_string(size.width) + "x" + std::to_string(size.height); }

Picture crop(const Picture& picture, const Rect& region) {
  Picture result = picture;
  Format& format = result.format;
  format.size = region.size;
  // An odd corner falls inside a chroma sample, which then lies one luma pixel earlier.
  format.site_x -= static_cast<float>(region.x & format.sub_x);
  format.site_y -= static_cast<float>(region.y & format.sub_y);
  for (int p = 0; p < format.planes(); ++p) {
    Plane& plane = result.planes[p];
    const ptrdiff_t x = p == 0 ? region.x : region.x >> format.sub_x;
    plane.data = plane.row(p == 0 ? region.y : region.y >> format.sub_y) + x * plane.step * plane.bytes;
  }
  return result;
}

PicturePair without_padding(const PicturePair& pair) {
  PicturePair result = pair;
  Size& reference = result.reference.format.size;
  Size& distorted = result.distorted.format.size;
  if (is_padded(reference, distorted)) reference = distorted;
  if (is_padded(distorted, reference)) distorted = reference;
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
