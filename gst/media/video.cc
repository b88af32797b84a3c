#include "gst/media/video.h"

#include <array>
#include <bit>

namespace vq {
namespace {

bool in_range(const GstVideoColorimetry& c) {
  const auto known = [](GType type, int value) {
    auto* values = static_cast<GEnumClass*>(g_type_class_ref(type));
    const bool found = g_enum_get_value(values, value) != nullptr;
    g_type_class_unref(values);
    return found;
  };
  // Read as plain numbers, since they may be outside their enumerations.
  const auto [range, matrix, transfer, primaries] = std::bit_cast<std::array<int, 4>>(c);
  return known(GST_TYPE_VIDEO_COLOR_RANGE, range) && known(GST_TYPE_VIDEO_COLOR_MATRIX, matrix) &&
         known(GST_TYPE_VIDEO_TRANSFER_FUNCTION, transfer) &&
         known(GST_TYPE_VIDEO_COLOR_PRIMARIES, primaries);
}

}  // namespace

GstVideoColorimetry parse_colorimetry(const std::string& text) {
  GstVideoColorimetry result{};
  if (!text.empty() && !(gst_video_colorimetry_from_string(&result, text.c_str()) && in_range(result))) {
    throw Error('"' + text + "\" is not a colorimetry such as bt709, bt601, sRGB, bt2100-pq or 1:3:5:1");
  }
  return result;
}

StreamFormat::StreamFormat(GstCaps* caps) {
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  Size size;
  gst_structure_get(fields, "width", G_TYPE_INT, &size.width, "height", G_TYPE_INT, &size.height, nullptr);
  if (size.width > kMaxSide || size.height > kMaxSide) {
    throw Error("its size is " + to_string(size) + ", and at most " + std::to_string(kMaxSide) +
                " pixels a side are supported");
  }
  if (size.empty() || !gst_structure_has_name(fields, "video/x-raw") ||
      !gst_video_info_from_caps(&info, caps) || info.finfo->unpack_func == nullptr) {
    throw Error("its caps are not those of complete raw video: " + take_text(gst_caps_to_string(caps)));
  }
  family = GST_VIDEO_INFO_IS_RGB(&info)    ? Family::rgb
           : GST_VIDEO_INFO_IS_GRAY(&info) ? Family::grey
                                           : Family::yuv;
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
  if (const char* text = gst_structure_get_string(fields, "chroma-site"))
    site = gst_video_chroma_site_from_string(text);
}

Size Video::size() const {
  const GstVideoCropMeta* meta = gst_buffer_get_video_crop_meta(buffer.get());
  return meta != nullptr ? Size{static_cast<int>(meta->width), static_cast<int>(meta->height)}
                         : Size{format->info.width, format->info.height};
}

bool Video::interlaced() const {
  if (format->info.interlace_mode != GST_VIDEO_INTERLACE_MODE_MIXED)
    return GST_VIDEO_INFO_IS_INTERLACED(&format->info);
  return GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_VIDEO_BUFFER_FLAG_INTERLACED);
}

}  // namespace vq
