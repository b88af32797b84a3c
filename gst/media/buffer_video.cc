#include "gst/media/buffer_video.h"

#include <algorithm>
#include <bit>

namespace vq {
namespace {

int components_of(const BufferFormat& format) { return format.family == Family::grey ? 1 : 3; }

// A palette's entries have alpha, which is no component of the format.
int alpha_depth(const GstVideoFormatInfo& layout) {
  return layout.n_components > GST_VIDEO_COMP_A ? static_cast<int>(layout.depth[GST_VIDEO_COMP_A]) : 8;
}

// True if every component is whole, native-endian bytes or words at a fixed step.
bool readable_in_place(const BufferFormat& format) {
  const GstVideoFormatInfo& layout = *format.info.finfo;
  constexpr int kAwkward =
      GST_VIDEO_FORMAT_FLAG_COMPLEX | GST_VIDEO_FORMAT_FLAG_TILED | GST_VIDEO_FORMAT_FLAG_PALETTE;
  const int bytes = layout.depth[0] > 8 ? 2 : 1;
  const bool native =
      bytes == 1 || GST_VIDEO_FORMAT_INFO_IS_LE(&layout) == (std::endian::native == std::endian::little);
  bool readable = (layout.flags & kAwkward) == 0 && native;
  for (int c = 0; c < components_of(format); ++c) {
    readable =
        readable && layout.depth[c] >= 8 && layout.pixel_stride[c] > 0 &&
        layout.pixel_stride[c] % bytes == 0 && layout.w_sub[c] <= 1 && layout.h_sub[c] <= 1 &&
        (c == 0 || layout.plane[c] != layout.plane[c - 1] || layout.poffset[c] != layout.poffset[c - 1]);
  }
  return readable;
}

// GStreamer's table gives VYUY the offsets of UYVY. For P010 and its kin, it gives V's in samples instead of
// bytes.
int offset_in_pixel(const GstVideoFormatInfo& layout, guint component) {
  if (layout.format == GST_VIDEO_FORMAT_VYUY) return std::array{1, 2, 0, 0}[component];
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
void unpack(const GstVideoFrame& frame, const BufferFormat& format, AlignedVector<uint8_t>& scratch,
            Samples& samples) {
  const GstVideoFormatInfo& layout = *frame.info.finfo;
  const int bytes = static_cast<int>(gst_video_format_get_info(layout.unpack_format)->bits) / 8;
  const ptrdiff_t stride = ptrdiff_t{4} * bytes * round_up(samples.size.width + 8, kMaxLanes);
  scratch.resize(stride * (samples.size.height + layout.pack_lines));
  const auto flags = layout.depth[0] >= 8 ? GST_VIDEO_PACK_FLAG_TRUNCATE_RANGE : GST_VIDEO_PACK_FLAG_NONE;
  for (int y = 0; y < samples.size.height; y += layout.pack_lines) {
    layout.unpack_func(&layout, flags, scratch.data() + y * stride, frame.data, frame.info.stride, 0, y,
                       samples.size.width);
  }
  for (int c = 0; c < components_of(format); ++c) {
    samples.planes[c] = {scratch.data() + ptrdiff_t{c + 1} * bytes, stride << (c > 0 ? format.sub_y : 0),
                         bytes, 4 << (c > 0 ? format.sub_x : 0), 8 * bytes - format.depth};
  }
  if (!format.has_alpha) return;
  const int depth = alpha_depth(layout);
  samples.alpha = {{scratch.data(), stride, bytes, 4, 8 * bytes - depth}, depth};
}

Rect visible_region(GstBuffer* buffer, Size stated) {
  const GstVideoCropMeta* meta = gst_buffer_get_video_crop_meta(buffer);
  if (meta == nullptr) return {0, 0, stated};
  return {static_cast<int>(meta->x),
          static_cast<int>(meta->y),
          {static_cast<int>(meta->width), static_cast<int>(meta->height)}};
}

}  // namespace

Mapping::Mapping(GstBuffer* buffer, const BufferFormat& format, Side side) {
  const GstVideoInfo& info = format.info;
  const GstVideoFormatInfo& layout = *info.finfo;
  const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
  const auto flags = static_cast<GstMapFlags>(int{GST_MAP_READ} | GST_VIDEO_FRAME_MAP_FLAG_NO_REF);
  const bool mapped =
      (meta == nullptr || meta_fits_caps(*meta, info)) && gst_video_frame_map(&frame_, &info, buffer, flags);
  if (!mapped || !rows_lie_in_memory(frame_, readable_in_place(format))) {
    if (mapped) gst_video_frame_unmap(&frame_);
    throw Error(std::string("A ") + kSideNames[side] + " buffer of " +
                std::to_string(gst_buffer_get_size(buffer)) + " bytes does not hold the " +
                to_string(Size{info.width, info.height}) + " " + layout.name + " frame that its caps" +
                (meta != nullptr ? " and video meta" : "") + " describe.");
  }
}

BufferVideo::BufferVideo(Owned<GstBuffer> held, StreamState pad_state, std::shared_ptr<Resident> on_device)
    : buffer(std::move(held)), state(std::move(pad_state)) {
  const GstVideoInfo& info = state.format->info;
  format = state.format;
  size = visible_region(buffer.get(), format->size).size;
  interlaced = info.interlace_mode == GST_VIDEO_INTERLACE_MODE_MIXED
                   ? GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_VIDEO_BUFFER_FLAG_INTERLACED)
                   : GST_VIDEO_INFO_IS_INTERLACED(&info);
  if (GST_VIDEO_INFO_FIELD_ORDER(&info) != GST_VIDEO_FIELD_ORDER_UNKNOWN) {
    field_order = GST_VIDEO_INFO_FIELD_ORDER(&info) == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST
                      ? FieldOrder::top_first
                      : FieldOrder::bottom_first;
  }
  bytes = gst_buffer_get_size(buffer.get());
  resident = std::move(on_device);
}

Samples BufferVideo::open(Side side, AlignedVector<uint8_t>& scratch) const {
  const BufferFormat& caps = *state.format;
  const GstVideoFormatInfo& layout = *caps.info.finfo;
  Samples samples;
  GstVideoFrame frame{};
  if (resident) {
    frame.info = caps.info;
    for (size_t p = 0; const Plane& plane : resident->planes()) {
      frame.data[p] = const_cast<uint8_t*>(plane.data);
      frame.info.stride[p++] = static_cast<int>(plane.stride);
    }
  } else {
    auto mapping = std::make_shared<Mapping>(buffer.get(), caps, side);
    frame = mapping->frame();
    samples.mapping = std::move(mapping);
  }

  samples.size = {frame.info.width, frame.info.height};
  samples.visible = visible_region(buffer.get(), caps.size);
  if (!samples.visible.fits(samples.size) || std::max(size.width, size.height) > kMaxSide) {
    throw Error(std::string("A ") + kSideNames[side] + " buffer's crop meta lies outside its " +
                to_string(samples.size) + " picture.");
  }
  if (!readable_in_place(caps)) {
    unpack(frame, caps, scratch, samples);
    return samples;
  }
  const int width = caps.depth > 8 ? 2 : 1;  // of a sample, in bytes
  const auto component = [&](int c) {
    return Plane{static_cast<const uint8_t*>(frame.data[layout.plane[c]]) + offset_in_pixel(layout, c),
                 GST_VIDEO_FRAME_COMP_STRIDE(&frame, c), width, layout.pixel_stride[c] / width,
                 static_cast<int>(layout.shift[c])};
  };
  for (int c = 0; c < components_of(caps); ++c) samples.planes[c] = component(c);
  if (caps.has_alpha) samples.alpha = {component(GST_VIDEO_COMP_A), alpha_depth(layout)};
  return samples;
}

}  // namespace vq
