#include "tools/gst-vq/input/repack.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <vector>

namespace tool {
namespace {

constexpr int kDeepest = 16;

const AVPixFmtDescriptor& layout_of(const AVFrame& frame) {
  return *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
}

bool has_flag(const AVPixFmtDescriptor& layout, uint64_t flags) { return (layout.flags & flags) != 0; }

bool is_native(const AVPixFmtDescriptor& layout) {
  return has_flag(layout, AV_PIX_FMT_FLAG_BE) == (std::endian::native == std::endian::big);
}

float half_to_float(uint32_t bits) {
  const int exponent = static_cast<int>(bits >> 10 & 31);
  const auto mantissa = static_cast<float>((bits & 1023) + (exponent > 0 ? 1024 : 0));
  return std::ldexp(bits >> 15 != 0 ? -mantissa : mantissa, std::max(exponent, 1) - 25);
}

// The rows of one component, at the depth of the planes.
class ComponentRows {
 public:
  ComponentRows(const AVFrame& frame, const Planes& planes, int plane)
      : frame_(frame),
        layout_(layout_of(frame)),
        component_(planes.component_of(plane)),
        depth_(planes.depth) {
    const bool chroma = planes.is_chroma(plane);
    sub_x = chroma ? layout_.log2_chroma_w : 0;
    sub_y = chroma ? layout_.log2_chroma_h : 0;
    wide_.resize(AV_CEIL_RSHIFT(frame.width, sub_x));
    if (has_flag(layout_, AV_PIX_FMT_FLAG_BAYER)) {
      layout_.comp[0] = {.step = planes.bytes(), .depth = depth_};
    } else if (has_flag(layout_, AV_PIX_FMT_FLAG_PAL)) {
      palette_shift_ = planes.is_alpha(plane) ? 24 : 16 - 8 * component_;
      component_ = 0;
    }
  }

  int sub_x = 0;
  int sub_y = 0;
  bool clipped = false;
  int width() const { return static_cast<int>(wide_.size()); }

  void read(int y, uint16_t* to) {
    const AVComponentDescriptor& place = layout_.comp[component_];
    if (place.depth == 8 && place.shift == 0 && palette_shift_ < 0 &&
        !has_flag(layout_, AV_PIX_FMT_FLAG_BE)) {
      const uint8_t* from =
          frame_.data[place.plane] + ptrdiff_t{y} * frame_.linesize[place.plane] + place.offset;
      for (ptrdiff_t x = 0, count = width(), step = place.step; x < count; ++x) to[x] = from[x * step];
      return;
    }
    std::array<const uint8_t*, 4> data = {frame_.data[0], frame_.data[1], frame_.data[2], frame_.data[3]};
    av_read_image_line2(wide_.data(), data.data(), frame_.linesize, &layout_, 0, y, component_, width(), 0,
                        sizeof(uint32_t));
    if (place.depth == depth_ && palette_shift_ < 0 && !has_flag(layout_, AV_PIX_FMT_FLAG_FLOAT)) {
      std::ranges::copy(wide_, to);
    } else {
      std::ranges::transform(wide_, to, [&](uint32_t value) { return convert(value, place.depth); });
    }
  }

 private:
  uint16_t convert(uint32_t value, int bits) {
    if (palette_shift_ >= 0) {
      uint32_t colour = 0;
      std::memcpy(&colour, frame_.data[1] + sizeof(colour) * value, sizeof(colour));
      return colour >> palette_shift_ & 0xFF;
    }
    if (has_flag(layout_, AV_PIX_FMT_FLAG_FLOAT)) {
      const float level = bits == 16 ? half_to_float(value) : std::bit_cast<float>(value);
      clipped = clipped || !(level >= 0 && level <= 1);
      return static_cast<uint16_t>(std::lround(level > 0 ? std::min(level, 1.0F) * UINT16_MAX : 0));
    }
    if (bits > depth_) return value >> (bits - depth_);
    if (frame_.format == AV_PIX_FMT_MONOWHITE) value ^= 1;
    // Repeating the bits keeps white white.
    value <<= depth_ - bits;
    for (int filled = bits; filled < depth_; filled *= 2) value |= value >> filled;
    return value;
  }

  const AVFrame& frame_;
  AVPixFmtDescriptor layout_;
  int component_;
  int depth_;
  int palette_shift_ = -1;
  std::vector<uint32_t> wide_;
};

// Goes through the source in bands, so that a transposition writes runs of samples and not single ones.
template <class Sample>
void fill_plane(ComponentRows& rows, const Planes& planes, int plane, Orientation turn, AVFrame& to) {
  constexpr int kBand = 32;
  const int width = planes.width_of(plane);
  const int height = planes.height_of(plane);
  const auto [across, down] = turn.transposed ? std::pair(height, width) : std::pair(width, height);
  const int kept_x = !planes.is_chroma(plane) ? 0 : turn.transposed ? planes.sub_y : planes.sub_x;
  const int kept_y = !planes.is_chroma(plane) ? 0 : turn.transposed ? planes.sub_x : planes.sub_y;
  const int repeat_x = rows.sub_x - kept_x;
  const int repeat_y = rows.sub_y - kept_y;

  const ptrdiff_t pitch = to.linesize[plane] / static_cast<ptrdiff_t>(sizeof(Sample));
  const ptrdiff_t right = turn.mirror_x ? -1 : 1;
  const ptrdiff_t below = turn.mirror_y ? -pitch : pitch;
  Sample* corner = reinterpret_cast<Sample*>(to.data[plane]) + (turn.mirror_x ? width - 1 : 0) +
                   (turn.mirror_y ? (height - 1) * pitch : 0);
  const ptrdiff_t length = rows.width();
  std::vector<uint16_t> band(kBand * length);
  for (int top = 0; top < down; top += kBand) {
    const int count = std::min(kBand, down - top);
    for (int y = 0; y < count; ++y) rows.read((top + y) >> repeat_y, &band[y * length]);
    const uint16_t* from = band.data();
    if (turn.transposed) {
      for (int x = 0; x < across; ++x) {
        for (int y = 0; y < count; ++y)
          corner[x * below + (top + y) * right] = from[y * length + (x >> repeat_x)];
      }
    } else {
      for (int y = 0; y < count; ++y) {
        for (int x = 0; x < across; ++x)
          corner[(top + y) * below + x * right] = from[y * length + (x >> repeat_x)];
      }
    }
  }
}

bool has_alpha(const AVFrame& frame) {
  const AVPixFmtDescriptor& layout = layout_of(frame);
  if (!has_flag(layout, AV_PIX_FMT_FLAG_PAL)) return has_flag(layout, AV_PIX_FMT_FLAG_ALPHA);
  std::array<uint32_t, AVPALETTE_COUNT> palette{};
  std::memcpy(palette.data(), frame.data[1], sizeof(palette));
  return std::ranges::any_of(palette, [](uint32_t colour) { return colour >> 24 != UINT8_MAX; });
}

}  // namespace

Planes planes_for(const AVFrame& frame, Orientation turn) {
  using enum Planes::Family;
  const AVPixFmtDescriptor& layout = layout_of(frame);
  const bool mosaic = has_flag(layout, AV_PIX_FMT_FLAG_BAYER);
  const bool colours = has_flag(layout, AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL) ||
                       std::string_view(layout.name).starts_with("xyz");
  Planes planes = {mosaic                     ? grey
                   : colours                  ? rgb
                   : layout.nb_components < 3 ? grey
                                              : yuv,
                   frame.width, frame.height};
  planes.has_alpha = has_alpha(frame);
  planes.depth = std::clamp(mosaic ? av_get_bits_per_pixel(&layout) : layout.comp[0].depth, 8, kDeepest);
  if (planes.family == yuv) {
    planes.sub_x = std::min<int>(layout.log2_chroma_w, 1);
    planes.sub_y = std::min<int>(layout.log2_chroma_h, 1);
  }
  if (turn.transposed) {
    std::swap(planes.width, planes.height);
    std::swap(planes.sub_x, planes.sub_y);
  }
  planes.sub_y = std::min(planes.sub_y, planes.sub_x);
  return planes;
}

bool has_planes(const AVFrame& frame, const Planes& planes) {
  const AVPixFmtDescriptor& layout = layout_of(frame);
  bool same = !has_flag(layout, AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_BAYER | AV_PIX_FMT_FLAG_FLOAT) &&
              (planes.depth == 8 || is_native(layout)) && layout.log2_chroma_w == planes.sub_x &&
              layout.log2_chroma_h == planes.sub_y;
  for (int plane = 0; plane < planes.count(); ++plane) {
    const AVComponentDescriptor& place = layout.comp[planes.component_of(plane)];
    same = same && place.plane == plane && place.step == planes.bytes() && place.shift == 0 &&
           place.depth == planes.depth && frame.linesize[plane] > 0;
  }
  return same;
}

AVPixelFormat format_with(const Planes& planes) {
  const std::string alpha = planes.has_alpha ? "a" : "";
  std::string name = planes.family == Planes::Family::rgb ? "gbr" + alpha + 'p'
                     : planes.family == Planes::Family::grey
                         ? "gray" + alpha
                         : "yuv" + alpha + std::array{"444p", "422p", "420p"}[planes.sub_x + planes.sub_y];
  if (planes.depth > 8) name += std::to_string(planes.depth);
  return av_get_pix_fmt(name.c_str());
}

void name_identity_as_rgb(AVFrame& frame) {
  Planes planes = planes_for(frame, {});
  if (frame.colorspace != AVCOL_SPC_RGB || planes.family != Planes::Family::yuv || planes.sub_x != 0) return;
  planes.family = Planes::Family::rgb;
  if (format_with(planes) != AV_PIX_FMT_NONE) frame.format = format_with(planes);
}

Repacked repack(const AVFrame& frame, const Planes& planes, Orientation turn) {
  constexpr int kAlignment = 64;
  Repacked result = {allocated(av_frame_alloc())};
  AVFrame& to = *result.frame;
  for (int plane = 0; plane < planes.count(); ++plane) {
    to.linesize[plane] = FFALIGN(planes.width_of(plane) * planes.bytes(), kAlignment);
    to.buf[plane] = av_buffer_alloc(static_cast<size_t>(to.linesize[plane]) * planes.height_of(plane));
    if (to.buf[plane] == nullptr) throw std::bad_alloc();
    to.data[plane] = to.buf[plane]->data;
    ComponentRows rows(frame, planes, plane);
    (planes.bytes() == 1 ? fill_plane<uint8_t> : fill_plane<uint16_t>)(rows, planes, plane, turn, to);
    result.clipped = result.clipped || rows.clipped;
  }
  return result;
}

}  // namespace tool
