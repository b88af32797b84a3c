#include "gst/media/mapped_video.h"

#include <algorithm>
#include <bit>

namespace vq {
namespace {

// True if every component is whole, native-endian bytes or words at a fixed step.
bool readable_in_place(const StreamFormat& format) {
  const GstVideoFormatInfo& layout = *format.info.finfo;
  const int components = format.family == Family::grey ? 1 : 3;
  constexpr int kAwkward =
      GST_VIDEO_FORMAT_FLAG_COMPLEX | GST_VIDEO_FORMAT_FLAG_TILED | GST_VIDEO_FORMAT_FLAG_PALETTE;
  const int bytes = layout.depth[0] > 8 ? 2 : 1;
  const bool native =
      bytes == 1 || GST_VIDEO_FORMAT_INFO_IS_LE(&layout) == (std::endian::native == std::endian::little);
  bool readable = (layout.flags & kAwkward) == 0 && native;
  for (int c = 0; c < components; ++c) {
    readable =
        readable && layout.depth[c] >= 8 && layout.pixel_stride[c] > 0 &&
        layout.pixel_stride[c] % bytes == 0 && layout.w_sub[c] <= 1 && layout.h_sub[c] <= 1 &&
        (c == 0 || layout.plane[c] != layout.plane[c - 1] || layout.poffset[c] != layout.poffset[c - 1]);
  }
  return readable;
}

// For P010 and its kin, GStreamer gives V's offset in samples instead of bytes.
int offset_in_pixel(const GstVideoFormatInfo& layout, guint component) {
  const auto offset = static_cast<int>(layout.poffset[component]);
  return layout.depth[component] > 8 ? round_up(offset, 2) : offset;
}

bool meta_fits_caps(const GstVideoMeta& meta, const GstVideoInfo& info) {
  return meta.format == GST_VIDEO_INFO_FORMAT(&info) && meta.n_planes == GST_VIDEO_INFO_N_PLANES(&info) &&
         meta.width >= static_cast<guint>(info.width) && meta.height >= static_cast<guint>(info.height) &&
         meta.width <= 2 * kMaxSide && meta.height <= 2 * kMaxSide;
}

// GStreamer checks the size of a buffer only if it has no meta.
bool rows_lie_in_memory(const GstVideoFrame& frame, bool in_place) {
  const GstVideoFormatInfo& layout = *frame.info.finfo;
  GstVideoInfo tight;
  gst_video_info_set_format(&tight, layout.format, frame.info.width, frame.info.height);
  if (frame.meta == nullptr) return true;
  for (guint c = 0; c < layout.n_components; ++c) {
    const guint p = layout.plane[c];
    const GstMapInfo& map = frame.map[p];
    const int64_t first = static_cast<const guint8*>(frame.data[p]) - map.data;
    if (first < 0 || first > static_cast<int64_t>(map.size)) continue;  // mapped by the memory's own means
    const int64_t stride = frame.info.stride[p];
    if (GST_VIDEO_FORMAT_INFO_IS_TILED(&layout)) {
      if (stride != tight.stride[p] || gst_buffer_get_size(frame.buffer) < tight.size) return false;
      continue;
    }
    const int64_t last = first + stride * (GST_VIDEO_FRAME_COMP_HEIGHT(&frame, c) - 1);
    const int64_t row =
        in_place ? offset_in_pixel(layout, c) +
                       (GST_VIDEO_FRAME_COMP_WIDTH(&frame, c) - int64_t{1}) * layout.pixel_stride[c] +
                       (layout.depth[c] > 8 ? 2 : 1)
                 : std::min<int64_t>(tight.stride[p], std::abs(stride));
    const int64_t least = in_place ? row : int64_t{frame.info.width} * layout.depth[0] / 8 >> layout.w_sub[c];
    if (std::abs(stride) < least || last < 0 || std::max(first, last) + row > static_cast<int64_t>(map.size))
      return false;
    if (!in_place && std::abs(stride) + 3 < tight.stride[p] && layout.format != GST_VIDEO_FORMAT_v210)
      return false;
  }
  return true;
}

// To GStreamer's AYUV or ARGB, in which subsampled chroma is repeated.
void unpack(const GstVideoFrame& frame, AlignedVector<uint8_t>& scratch, Picture& picture) {
  const GstVideoFormatInfo& layout = *frame.info.finfo;
  const Format& format = picture.format;
  const int bytes = static_cast<int>(gst_video_format_get_info(layout.unpack_format)->bits) / 8;
  const ptrdiff_t stride = ptrdiff_t{4} * bytes * round_up(format.size.width + 8, kMaxLanes);
  scratch.resize(stride * (format.size.height + layout.pack_lines));
  const auto flags = layout.depth[0] >= 8 ? GST_VIDEO_PACK_FLAG_TRUNCATE_RANGE : GST_VIDEO_PACK_FLAG_NONE;
  for (int y = 0; y < format.size.height; y += layout.pack_lines) {
    layout.unpack_func(&layout, flags, scratch.data() + y * stride, frame.data, frame.info.stride, 0, y,
                       format.size.width);
  }
  for (int c = 0; c < format.planes(); ++c) {
    picture.planes[c] = {scratch.data() + ptrdiff_t{c + 1} * bytes, stride << (c > 0 ? format.sub_y : 0),
                         bytes, 4 << (c > 0 ? format.sub_x : 0), 8 * bytes - format.depth};
  }
}

Format format_of(const StreamFormat& stream, Size size, const Interpretation& meaning) {
  const GstVideoFormatInfo& layout = *stream.info.finfo;
  Format format = {.size = size, .family = stream.family, .depth = stream.depth, .colour = meaning.colour};
  if (stream.family == Family::yuv) {
    format.sub_x = layout.w_sub[1] > 0 ? 1 : 0;
    format.sub_y = layout.h_sub[1] > 0 ? 1 : 0;
    format.site_x = format.sub_x != 0 && (meaning.site & GST_VIDEO_CHROMA_SITE_H_COSITED) == 0 ? 0.5F : 0;
    format.site_y = format.sub_y != 0 && (meaning.site & GST_VIDEO_CHROMA_SITE_V_COSITED) == 0 ? 0.5F : 0;
  }
  return format;
}

Rect visible_region(const Video& video, const Format& whole, Side side, const std::optional<Rect>& wanted) {
  const std::string name = kSideNames[side];
  Rect region = {0, 0, {video.format->info.width, video.format->info.height}};
  if (const GstVideoCropMeta* meta = gst_buffer_get_video_crop_meta(video.buffer.get())) {
    region = {static_cast<int>(meta->x),
              static_cast<int>(meta->y),
              {static_cast<int>(meta->width), static_cast<int>(meta->height)}};
    if (!region.fits(whole.size) || std::max(region.size.width, region.size.height) > kMaxSide) {
      throw Error("A " + name + " buffer's crop meta lies outside its " + to_string(whole.size) +
                  " picture.");
    }
  }
  if (!wanted) return region;
  if (!wanted->fits(region.size)) {
    throw Error(name + "-crop is " + to_string(wanted->size) + " at " + std::to_string(wanted->x) + "," +
                std::to_string(wanted->y) + ", which does not fit in the " + to_string(region.size) +
                " picture.");
  }
  return {region.x + wanted->x, region.y + wanted->y, wanted->size};
}

}  // namespace

Mapping::Mapping(const Video& video, Side side) {
  const GstVideoInfo& info = video.format->info;
  const GstVideoFormatInfo& layout = *info.finfo;
  const GstVideoMeta* meta = gst_buffer_get_video_meta(video.buffer.get());
  const auto flags = static_cast<GstMapFlags>(int{GST_MAP_READ} | GST_VIDEO_FRAME_MAP_FLAG_NO_REF);
  const bool mapped = (meta == nullptr || meta_fits_caps(*meta, info)) &&
                      gst_video_frame_map(&frame_, &info, video.buffer.get(), flags);
  if (!mapped || !rows_lie_in_memory(frame_, readable_in_place(*video.format))) {
    if (mapped) gst_video_frame_unmap(&frame_);
    throw Error(std::string("A ") + kSideNames[side] + " buffer of " +
                std::to_string(gst_buffer_get_size(video.buffer.get())) + " bytes does not hold the " +
                to_string(Size{info.width, info.height}) + " " + layout.name + " frame that its caps" +
                (meta != nullptr ? " and video meta" : "") + " describe.");
  }
}

MappedVideo::MappedVideo(const Video& video, Side side, const Interpretation& meaning,
                         const std::optional<Rect>& region, AlignedVector<uint8_t>& scratch, bool download) {
  const GstVideoFormatInfo& layout = *video.format->info.finfo;
  GstVideoFrame frame{};
  const bool in_place = readable_in_place(*video.format);
  if (video.resident) {
    if (download) video.resident->download();
    frame.info = video.format->info;
    for (size_t p = 0; const Plane& plane : video.resident->planes()) {
      frame.data[p] = const_cast<uint8_t*>(plane.data);
      frame.info.stride[p++] = static_cast<int>(plane.stride);
    }
  } else {
    frame = mapping_.emplace(video, side).frame();
  }

  picture_.format = format_of(*video.format, {frame.info.width, frame.info.height}, meaning);
  const Format& format = picture_.format;
  if (in_place) {
    for (int c = 0; c < format.planes(); ++c) {
      picture_.planes[c] = {
          static_cast<const uint8_t*>(frame.data[layout.plane[c]]) + offset_in_pixel(layout, c),
          GST_VIDEO_FRAME_COMP_STRIDE(&frame, c), format.bytes(), layout.pixel_stride[c] / format.bytes(),
          static_cast<int>(layout.shift[c])};
    }
  } else {
    unpack(frame, scratch, picture_);
  }
  picture_ = crop(picture_, visible_region(video, format, side, region));
}

}  // namespace vq
