#include "tools/gst-vq/input/unwrap.h"

#include <algorithm>

#include "kernels/prepare/unpack.h"
#include "tools/gst-vq/input/repack.h"

namespace tool {
namespace {

template <class Sample>
void copy_row(const vq::Plane& from, int y, int width, int deepen, Sample* to) {
  vq::unpack_row(vq::best_level(), from, y, width, deepen, sizeof(Sample), reinterpret_cast<uint8_t*>(to));
}

template <class Sample>
void fill(const vq::Picture& picture, const std::optional<vq::Alpha>& alpha, const Planes& planes,
          AVFrame& frame) {
  std::vector<uint16_t> wide(planes.width);
  for (int plane = 0; plane < planes.count(); ++plane) {
    const int width = planes.width_of(plane);
    for (int y = 0; y < planes.height_of(plane); ++y) {
      auto* to = reinterpret_cast<Sample*>(frame.data[plane] + ptrdiff_t{y} * frame.linesize[plane]);
      if (alpha && planes.is_alpha(plane)) {
        copy_row(alpha->plane, y, width, 0, wide.data());
        std::ranges::transform(wide, to, [&](uint32_t value) {
          return value * ((1U << planes.depth) - 1) / ((1U << alpha->depth) - 1);
        });
      } else if (plane >= picture.format.planes()) {
        std::fill_n(to, width, 1 << (planes.depth - 1));
      } else {
        copy_row(picture.planes[planes.component_of(plane)], y, width, planes.depth - picture.format.depth,
                 to);
      }
    }
  }
}

}  // namespace

Av<AVFrame> copy_to_frame(const vq::Picture& picture, const std::optional<vq::Alpha>& alpha) {
  const vq::Format& format = picture.format;
  Planes planes = {format.family == vq::Family::grey && alpha ? vq::Family::yuv : format.family,
                   format.size.width,
                   format.size.height,
                   format.depth,
                   format.sub_x,
                   format.sub_y,
                   alpha.has_value()};
  if (format_with(planes) == AV_PIX_FMT_NONE) planes.depth = 16;
  Av<AVFrame> frame = new_frame(format_with(planes), planes.width, planes.height);
  (planes.bytes() == 1 ? fill<uint8_t> : fill<uint16_t>)(picture, alpha, planes, *frame);
  return frame;
}

}  // namespace tool
