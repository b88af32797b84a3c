#include "kernels/prepare/patcher.h"

#include <algorithm>
#include <utility>

#include "kernels/prepare/unpack.h"

namespace vq {
namespace {

// The samples that a span touches, as its begin and its end, when `extent` becomes `length` and is then
// subsampled. Both are multiples of `unit`.
std::pair<int, int> touched(int begin, int count, int extent, int length, int sub, int unit) {
  const int64_t step = int64_t{extent} * unit << sub;
  const int64_t end = (int64_t{begin + count} * length + step - 1) / step * unit;
  return {static_cast<int>(int64_t{begin} * length / step * unit),
          static_cast<int>(std::min<int64_t>(end, (length + sub) >> sub))};
}

}  // namespace

const Picture& Patcher::patch(const PicturePair& pair, std::span<const Rect> parts, Size extent, Simd level) {
  Format format = pair.distorted.format;
  format.depth = std::max(format.depth, pair.reference.format.depth);
  format.fraction_bits += format.depth - pair.distorted.format.depth;
  output_.reset(format);
  const auto copy = [&](const Picture& from, int p, std::pair<int, int> columns, std::pair<int, int> rows) {
    Plane plane = from.planes[p];
    plane.data += ptrdiff_t{columns.first} * plane.step * plane.bytes;
    for (int y = rows.first; y < rows.second; ++y) {
      unpack_row(level, plane, y, columns.second - columns.first, format.depth - from.format.depth,
                 format.bytes(), output_.row(p, y) + ptrdiff_t{columns.first} * format.bytes());
    }
  };
  for (int p = 0; p < format.planes(); ++p) {
    const Size size = format.plane_size(p);
    const int sub_x = p > 0 ? format.sub_x : 0;
    const int sub_y = p > 0 ? format.sub_y : 0;
    copy(pair.distorted, p, {0, size.width}, {0, size.height});
    for (const Rect& part : parts) {
      copy(pair.reference, p, touched(part.x, part.size.width, extent.width, format.size.width, sub_x, 1),
           touched(part.y, part.size.height, extent.height, format.size.height, sub_y,
                   format.interlaced ? 1 + sub_y : 1));
    }
  }
  return output_.picture();
}

}  // namespace vq
