#include "gst/media/buffer_format.h"

#include <bit>
#include <cstring>

namespace vq {

bool has_integer_samples(const GstVideoFormatInfo& layout) {
  constexpr unsigned kKnownFlags = 2 * GST_VIDEO_FORMAT_FLAG_SUBTILES - 1;
  // A newer GStreamer's flags lie outside the enum that this was compiled with.
  unsigned flags = 0;
  std::memcpy(&flags, &layout.flags, sizeof(flags));
  return (flags & ~kKnownFlags) == 0 && layout.depth[0] <= 16;
}

std::string readable_caps() {
  guint count = 0;
  const GstVideoFormat* all = gst_video_formats_raw(&count);
  std::vector<GstVideoFormat> formats(all, all + count);
  std::erase_if(formats, [](GstVideoFormat format) {
    return !has_integer_samples(*gst_video_format_get_info(format));
  });
  const Owned<GstCaps> caps(gst_video_make_raw_caps(formats.data(), formats.size()));
  return take_text(gst_caps_to_string(caps.get()));
}

BufferFormat::BufferFormat(GstCaps* caps) {
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  gst_structure_get(fields, "width", G_TYPE_INT, &size.width, "height", G_TYPE_INT, &size.height, nullptr);
  if (size.width > kMaxSide || size.height > kMaxSide) {
    throw Error("its size is " + to_string(size) + ", and at most " + std::to_string(kMaxSide) +
                " pixels a side are supported");
  }
  if (size.empty() || !gst_structure_has_name(fields, "video/x-raw") ||
      !gst_video_info_from_caps(&info, caps) || info.finfo->unpack_func == nullptr) {
    throw Error("its caps are not those of complete raw video: " + take_text(gst_caps_to_string(caps)));
  }
  if (!has_integer_samples(*info.finfo)) {
    throw Error(std::string("its format is ") + info.finfo->name +
                ", and only integer samples of up to 16 bits can be read; convert it with videoconvert");
  }
  family = GST_VIDEO_INFO_IS_RGB(&info)    ? Family::rgb
           : GST_VIDEO_INFO_IS_GRAY(&info) ? Family::grey
                                           : Family::yuv;
  name = info.finfo->name;
  if (family == Family::yuv) {
    sub_x = info.finfo->w_sub[1] > 0 ? 1 : 0;
    sub_y = info.finfo->h_sub[1] > 0 ? 1 : 0;
  }
  has_alpha = GST_VIDEO_INFO_HAS_ALPHA(&info);
  if (info.interlace_mode == GST_VIDEO_INTERLACE_MODE_FIELDS ||
      info.interlace_mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE) {
    throw Error(std::string("its interlace-mode is ") +
                gst_video_interlace_mode_to_string(info.interlace_mode) +
                ", and fields must be interleaved in one frame");
  }
  pixel_aspect = {info.par_n, info.par_d};
  rate = {info.fps_n, info.fps_d};
  depth = std::max(8, static_cast<int>(info.finfo->depth[0]));
  if (gst_structure_has_field(fields, "sample-depth")) {
    const bool words =
        depth > 8 && info.finfo->n_planes == info.finfo->n_components && info.finfo->shift[0] == 0 &&
        GST_VIDEO_FORMAT_INFO_IS_LE(info.finfo) == (std::endian::native == std::endian::little) &&
        (info.finfo->flags & GST_VIDEO_FORMAT_FLAG_COMPLEX) == 0;
    if (!words || !gst_structure_get_int(fields, "sample-depth", &depth) || depth < 9 || depth > 16)
      throw Error("its sample-depth must be 9 to 16, for a planar format of native 16-bit words");
  }
  on_device = gst_caps_features_contains(gst_caps_get_features(caps, 0), kVulkanFeature);
  if (const char* text = gst_structure_get_string(fields, "colorimetry"))
    colorimetry = parse_colorimetry(text);
  if (const char* text = gst_structure_get_string(fields, "chroma-site")) site = parse_chroma_site(text);
}

}  // namespace vq
