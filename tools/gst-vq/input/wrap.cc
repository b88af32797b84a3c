#include "tools/gst-vq/input/wrap.h"

#include <cmath>
#include <cstring>

#include "tools/gst-vq/input/repack.h"

namespace tool {
namespace {

// The interleaved formats that the element reads in place.
GstVideoFormat interleaved_format(int format) {
  switch (format) {
    case AV_PIX_FMT_RGB24: return GST_VIDEO_FORMAT_RGB;
    case AV_PIX_FMT_BGR24: return GST_VIDEO_FORMAT_BGR;
    case AV_PIX_FMT_RGBA:
    case AV_PIX_FMT_RGB0: return GST_VIDEO_FORMAT_RGBx;
    case AV_PIX_FMT_BGRA:
    case AV_PIX_FMT_BGR0: return GST_VIDEO_FORMAT_BGRx;
    case AV_PIX_FMT_ARGB:
    case AV_PIX_FMT_0RGB: return GST_VIDEO_FORMAT_xRGB;
    case AV_PIX_FMT_ABGR:
    case AV_PIX_FMT_0BGR: return GST_VIDEO_FORMAT_xBGR;
    case AV_PIX_FMT_RGBA64LE: return GST_VIDEO_FORMAT_RGBA64_LE;
    case AV_PIX_FMT_BGRA64LE: return GST_VIDEO_FORMAT_BGRA64_LE;
    case AV_PIX_FMT_NV12: return GST_VIDEO_FORMAT_NV12;
    case AV_PIX_FMT_NV21: return GST_VIDEO_FORMAT_NV21;
    case AV_PIX_FMT_NV16: return GST_VIDEO_FORMAT_NV16;
    case AV_PIX_FMT_NV24: return GST_VIDEO_FORMAT_NV24;
    case AV_PIX_FMT_YUYV422: return GST_VIDEO_FORMAT_YUY2;
    case AV_PIX_FMT_UYVY422: return GST_VIDEO_FORMAT_UYVY;
    case AV_PIX_FMT_YVYU422: return GST_VIDEO_FORMAT_YVYU;
    case AV_PIX_FMT_P010LE: return GST_VIDEO_FORMAT_P010_10LE;
    case AV_PIX_FMT_P016LE: return GST_VIDEO_FORMAT_P016_LE;
    default: return GST_VIDEO_FORMAT_UNKNOWN;
  }
}

// Where the depth is not the format's, the caps' sample-depth says so.
GstVideoFormat planar_format(const Planes& planes) {
  const bool grey = planes.family == Planes::Family::grey;
  const bool rgb = planes.family == Planes::Family::rgb;
  const int subsampling = planes.sub_x + planes.sub_y;
  if (planes.depth == 8)
    return gst_video_format_from_string(grey  ? "GRAY8"
                                        : rgb ? "GBR"
                                              : std::array{"Y444", "Y42B", "I420"}[subsampling]);
  std::string name = grey ? "GRAY16_" : rgb ? "GBR_" : std::array{"Y444_", "I422_", "I420_"}[subsampling];
  if (!grey) name += planes.depth <= 10 ? "10" : "12";
  return gst_video_format_from_string((name + (G_BYTE_ORDER == G_LITTLE_ENDIAN ? "LE" : "BE")).c_str());
}

Orientation orientation_of(const AVFrame& frame, const Surroundings& surroundings, Findings& findings) {
  const AVFrameSideData* own = av_frame_get_side_data(&frame, AV_FRAME_DATA_DISPLAYMATRIX);
  const uint8_t* bytes = own != nullptr ? own->data : surroundings.display_matrix;
  if (bytes == nullptr) return {};
  // A point (p, q) is shown at (a p + c q, b p + d q).
  std::array<int32_t, 5> matrix{};
  std::memcpy(matrix.data(), bytes, sizeof(matrix));
  const auto [a, b, unused, c, d] = matrix;
  const double straight = std::hypot(a, d);
  const double crossed = std::hypot(b, c);
  if (std::min(straight, crossed) > 0.02 * std::max(straight, crossed)) {
    add_once(findings.warnings,
             {Code::unsupported, "Its rotation tag is no multiple of 90 degrees, and is not applied."});
    return {};
  }
  const Orientation turn =
      crossed > straight ? Orientation{true, c < 0, b < 0} : Orientation{false, a < 0, d < 0};
  if (turn != Orientation{})
    add_once(findings.remarks, {Code::converted, "It is turned upright, as its rotation tag says."});
  return turn;
}

GstVideoColorimetry colorimetry_of(const AVFrame& frame, const Planes& planes, bool image,
                                   Findings& findings) {
  const std::string_view format = av_get_pix_fmt_name(static_cast<AVPixelFormat>(frame.format));
  GstVideoColorimetry colours = {.transfer = gst_video_transfer_function_from_iso(frame.color_trc),
                                 .primaries = gst_video_color_primaries_from_iso(frame.color_primaries)};
  // These only extend BT.709's curve beyond black and white.
  if (frame.color_trc == AVCOL_TRC_IEC61966_2_4 || frame.color_trc == AVCOL_TRC_BT1361_ECG)
    colours.transfer = GST_VIDEO_TRANSFER_BT709;
  if (planes.family == Planes::Family::yuv && frame.colorspace != AVCOL_SPC_RGB)
    colours.matrix = gst_video_color_matrix_from_iso(frame.colorspace);
  // FFmpeg reads RGB as full range whatever its tag, so files carry wrong ones unnoticed.
  if (planes.family == Planes::Family::rgb || format.starts_with("yuvj") ||
      frame.color_range == AVCOL_RANGE_JPEG) {
    colours.range = GST_VIDEO_COLOR_RANGE_0_255;
  } else if (frame.color_range == AVCOL_RANGE_MPEG) {
    colours.range = GST_VIDEO_COLOR_RANGE_16_235;
  }

  const auto unknown = [&](const std::string& what, const char* name) {
    add_once(
        findings.warnings,
        {Code::unsupported, "Its " + what + ", " + (name != nullptr ? name : "?") +
                                ", is not supported and is ignored. PSNR and the SSIMs hold if both sides "
                                "share it; SSIMULACRA2 and Butteraugli do not."});
  };
  if (planes.family == Planes::Family::yuv && frame.colorspace > AVCOL_SPC_RESERVED &&
      colours.matrix == GST_VIDEO_COLOR_MATRIX_UNKNOWN)
    unknown("matrix", av_color_space_name(frame.colorspace));
  if (frame.color_trc > AVCOL_TRC_RESERVED && colours.transfer == GST_VIDEO_TRANSFER_UNKNOWN)
    unknown("curve", av_color_transfer_name(frame.color_trc));
  if (format.starts_with("xyz") || format.starts_with("bayer")) unknown("colour model", format.data());

  if (image && colours.transfer == GST_VIDEO_TRANSFER_UNKNOWN) colours.transfer = GST_VIDEO_TRANSFER_SRGB;
  if (image && colours.primaries == GST_VIDEO_COLOR_PRIMARIES_UNKNOWN)
    colours.primaries = GST_VIDEO_COLOR_PRIMARIES_BT709;
  return colours;
}

const char* site_of(AVChromaLocation location) {
  switch (location) {
    case AVCHROMA_LOC_LEFT:
    case AVCHROMA_LOC_BOTTOMLEFT: return "mpeg2";
    case AVCHROMA_LOC_CENTER:
    case AVCHROMA_LOC_BOTTOM: return "jpeg";
    case AVCHROMA_LOC_TOPLEFT: return "cosited";
    case AVCHROMA_LOC_TOP: return "v-cosited";
    default: return nullptr;
  }
}

GstCaps* caps_of(const AVFrame& frame, const Planes& planes, GstVideoFormat format, AVRational aspect,
                 const GstVideoColorimetry& colours) {
  GstCaps* caps = gst_caps_new_simple(
      "video/x-raw", "format", G_TYPE_STRING, gst_video_format_to_string(format), "width", G_TYPE_INT,
      planes.width, "height", G_TYPE_INT, planes.height, "interlace-mode", G_TYPE_STRING, "mixed", nullptr);
  if (static_cast<int>(gst_video_format_get_info(format)->depth[0]) != planes.depth)
    gst_caps_set_simple(caps, "sample-depth", G_TYPE_INT, planes.depth, nullptr);
  if (is_known(aspect))
    gst_caps_set_simple(caps, "pixel-aspect-ratio", GST_TYPE_FRACTION, aspect.num, aspect.den, nullptr);
  GstVideoColorimetry stated = colours;
  // GStreamer discards a colorimetry whose matrix does not suit the format.
  if (planes.family == Planes::Family::rgb) stated.matrix = GST_VIDEO_COLOR_MATRIX_RGB;
  g_autofree gchar* colorimetry = gst_video_colorimetry_to_string(&stated);
  if (colorimetry != nullptr) gst_caps_set_simple(caps, "colorimetry", G_TYPE_STRING, colorimetry, nullptr);
  if (const char* site = site_of(frame.chroma_location); site != nullptr && planes.sub_x > 0)
    gst_caps_set_simple(caps, "chroma-site", G_TYPE_STRING, site, nullptr);
  return caps;
}

// One memory for each plane, each of which keeps the frame alive.
std::shared_ptr<GstBuffer> buffer_of(const std::shared_ptr<AVFrame>& frame, const Planes& planes,
                                     GstVideoFormat format) {
  const std::shared_ptr<GstBuffer> buffer(gst_buffer_new(), gst_buffer_unref);
  const guint count = gst_video_format_get_info(format)->n_planes;
  std::array<gsize, GST_VIDEO_MAX_PLANES> offsets{};
  for (int plane = 0; plane < static_cast<int>(count); ++plane) {
    const gsize size = static_cast<gsize>(frame->linesize[plane]) * planes.height_of(plane);
    offsets[plane] = gst_buffer_get_size(buffer.get());
    gst_buffer_append_memory(
        buffer.get(), gst_memory_new_wrapped(GST_MEMORY_FLAG_READONLY, frame->data[plane], size, 0, size,
                                             new std::shared_ptr(frame), [](gpointer owner) {
                                               delete static_cast<std::shared_ptr<AVFrame>*>(owner);
                                             }));
  }
  gst_buffer_add_video_meta_full(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, format, planes.width, planes.height,
                                 count, offsets.data(), frame->linesize);
  return buffer;
}

guint field_flags(const AVFrame& frame, AVFieldOrder order) {
  const bool stated = order != AV_FIELD_UNKNOWN && order != AV_FIELD_PROGRESSIVE;
  if (!is_interlaced(frame) && !stated) return 0;
  const bool top_first =
      is_interlaced(frame) ? is_top_first(frame) : order == AV_FIELD_TT || order == AV_FIELD_TB;
  return GST_VIDEO_BUFFER_FLAG_INTERLACED | (top_first ? GST_VIDEO_BUFFER_FLAG_TFF : 0);
}

}  // namespace

Picture wrap(Av<AVFrame> frame, const Surroundings& surroundings, Findings& findings) {
  const Orientation turn = orientation_of(*frame, surroundings, findings);
  const Planes planes = planes_for(*frame, turn);
  const bool upright = turn == Orientation{} && frame->linesize[0] > 0;
  GstVideoFormat format = upright ? interleaved_format(frame->format) : GST_VIDEO_FORMAT_UNKNOWN;
  const bool in_place = format != GST_VIDEO_FORMAT_UNKNOWN || (upright && has_planes(*frame, planes));
  if (format == GST_VIDEO_FORMAT_UNKNOWN) format = planar_format(planes);

  const AVRational aspect =
      is_known(surroundings.pixel_aspect) ? surroundings.pixel_aspect : frame->sample_aspect_ratio;
  const std::shared_ptr<GstCaps> caps(
      caps_of(*frame, planes, format, turn.transposed ? av_inv_q(aspect) : aspect,
              colorimetry_of(*frame, planes, surroundings.image, findings)),
      gst_caps_unref);
  const guint flags = field_flags(*frame, surroundings.field_order);
  const AVPixFmtDescriptor& layout = *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame->format));
  if ((layout.flags & AV_PIX_FMT_FLAG_FLOAT) != 0 || layout.comp[0].depth > planes.depth)
    add_once(findings.remarks,
             {Code::converted, std::string("Its ") + layout.name + " samples are rounded to 16 bits."});
  if (!in_place) {
    Repacked repacked = repack(*frame, planes, turn);
    if (repacked.clipped)
      add_once(
          findings.warnings,
          {Code::unsupported, "It has samples outside 0 to 1. They are clipped, which hides damage there."});
    frame = std::move(repacked.frame);
  }
  const std::shared_ptr<GstBuffer> buffer = buffer_of(std::move(frame), planes, format);
  GST_BUFFER_FLAG_SET(buffer.get(), flags);
  return {buffer, caps};
}

}  // namespace tool
