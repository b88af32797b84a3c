#include "gst/media/interpretation.h"

#include <cmath>

namespace vq {
namespace {

void fill_unknown(GstVideoColorimetry& own, const GstVideoColorimetry& from) {
  if (own.range == GST_VIDEO_COLOR_RANGE_UNKNOWN) own.range = from.range;
  if (own.matrix == GST_VIDEO_COLOR_MATRIX_UNKNOWN) own.matrix = from.matrix;
  if (own.transfer == GST_VIDEO_TRANSFER_UNKNOWN) own.transfer = from.transfer;
  if (own.primaries == GST_VIDEO_COLOR_PRIMARIES_UNKNOWN) own.primaries = from.primaries;
}

Matrix matrix_of(GstVideoColorMatrix matrix) {
  switch (matrix) {
    case GST_VIDEO_COLOR_MATRIX_BT601: return Matrix::bt601;
    case GST_VIDEO_COLOR_MATRIX_BT2020: return Matrix::bt2020;
    case GST_VIDEO_COLOR_MATRIX_SMPTE240M: return Matrix::smpte240m;
    case GST_VIDEO_COLOR_MATRIX_FCC: return Matrix::fcc;
    default: return Matrix::bt709;
  }
}

std::optional<Transfer> transfer_of(GstVideoTransferFunction transfer) {
  switch (transfer) {
    case GST_VIDEO_TRANSFER_BT709:
    case GST_VIDEO_TRANSFER_BT601:
    case GST_VIDEO_TRANSFER_BT2020_10:
    case GST_VIDEO_TRANSFER_BT2020_12:
    case GST_VIDEO_TRANSFER_SMPTE240M: return Transfer::video;
    case GST_VIDEO_TRANSFER_SRGB: return Transfer::srgb;
    case GST_VIDEO_TRANSFER_GAMMA10: return Transfer::linear;
    case GST_VIDEO_TRANSFER_GAMMA18: return Transfer::gamma18;
    case GST_VIDEO_TRANSFER_GAMMA20: return Transfer::gamma20;
    case GST_VIDEO_TRANSFER_ADOBERGB:
    case GST_VIDEO_TRANSFER_GAMMA22: return Transfer::gamma22;
    case GST_VIDEO_TRANSFER_GAMMA28: return Transfer::gamma28;
    case GST_VIDEO_TRANSFER_SMPTE2084: return Transfer::pq;
    case GST_VIDEO_TRANSFER_ARIB_STD_B67: return Transfer::hlg;
    default: return std::nullopt;
  }
}

Primaries primaries_of(GstVideoColorPrimaries primaries) {
  if (primaries == GST_VIDEO_COLOR_PRIMARIES_UNKNOWN) return kBt709Primaries;
  // CIE XYZ. GStreamer's table has its white at 0.
  if (primaries == GST_VIDEO_COLOR_PRIMARIES_SMPTEST428) return {1, 0, 0, 1, 0, 0, 1.0 / 3, 1.0 / 3};
  const GstVideoColorPrimariesInfo& p = *gst_video_color_primaries_get_info(primaries);
  Primaries result = {p.Rx, p.Ry, p.Gx, p.Gy, p.Bx, p.By, p.Wx, p.Wy};
  // GStreamer gives D65 to more places than the standards do.
  if (std::hypot(p.Wx - kBt709Primaries[6], p.Wy - kBt709Primaries[7]) < 1e-4) {
    result[6] = kBt709Primaries[6];
    result[7] = kBt709Primaries[7];
  }
  return result;
}

bool is_hdr(const GstVideoColorimetry& colours) {
  return colours.transfer == GST_VIDEO_TRANSFER_SMPTE2084 ||
         colours.transfer == GST_VIDEO_TRANSFER_ARIB_STD_B67;
}

std::string unknown_parts(const GstVideoColorimetry& colours, Family family) {
  std::string parts;
  const auto add = [&](bool unknown, const char* part) {
    parts.append(unknown && !parts.empty() ? "+" : "").append(unknown ? part : "");
  };
  add(colours.range == GST_VIDEO_COLOR_RANGE_UNKNOWN, "range");
  add(colours.matrix == GST_VIDEO_COLOR_MATRIX_UNKNOWN && family == Family::yuv, "matrix");
  add(colours.transfer == GST_VIDEO_TRANSFER_UNKNOWN, "curve");
  add(colours.primaries == GST_VIDEO_COLOR_PRIMARIES_UNKNOWN, "primaries");
  return parts;
}

// What a side takes from the other's tags. Never the range: untagged YUV is limited, whatever it was made
// into.
GstVideoColorimetry lent_to(const StreamFormat& own, const GstVideoColorimetry& stated,
                            const StreamFormat& other, GstVideoColorimetry tags) {
  constexpr int kLeastHdrDepth = 10;
  const bool could_be_hdr =
      is_hdr(stated) || (stated.transfer == GST_VIDEO_TRANSFER_UNKNOWN && own.depth >= kLeastHdrDepth);
  if (is_hdr(tags) && !could_be_hdr) return {};
  if (own.family != Family::yuv || other.family != Family::yuv) tags.matrix = GST_VIDEO_COLOR_MATRIX_UNKNOWN;
  // RGB and grey are sRGB, and video follows them there.
  if (own.family != Family::yuv && other.family == Family::yuv && !is_hdr(tags))
    tags.transfer = GST_VIDEO_TRANSFER_UNKNOWN;
  if (own.family == Family::yuv || own.family != other.family) tags.range = GST_VIDEO_COLOR_RANGE_UNKNOWN;
  return tags;
}

GstVideoInfo defaults_for(const StreamFormat& own, const StreamFormat& reference, const StreamFormat& other) {
  const GstVideoInfo& model = own.family == reference.family ? reference.info : own.info;
  GstVideoInfo defaults;
  gst_video_info_set_format(&defaults, GST_VIDEO_INFO_FORMAT(&model), model.width, model.height);
  defaults.chroma_site = model.chroma_site;
  if (own.family == Family::grey) defaults.colorimetry.transfer = GST_VIDEO_TRANSFER_SRGB;
  if (own.family != Family::yuv || other.family != Family::yuv)
    defaults.colorimetry.primaries = GST_VIDEO_COLOR_PRIMARIES_BT709;
  return defaults;
}

}  // namespace

bool is_full_range(const StreamFormat& format, Side side, const Config& config) {
  GstVideoColorimetry stated = parse_colorimetry(config.colorimetries[side]);
  fill_unknown(stated, format.colorimetry);
  return stated.range == GST_VIDEO_COLOR_RANGE_UNKNOWN ? format.family != Family::yuv
                                                       : stated.range == GST_VIDEO_COLOR_RANGE_0_255;
}

std::array<Interpretation, 2> interpret(const StreamFormat& reference, const StreamFormat& distorted,
                                        const Config& config) {
  const std::array formats = {&reference, &distorted};
  std::array<GstVideoColorimetry, 2> stated{};
  for (const Side side : {kReference, kDistorted}) {
    stated[side] = parse_colorimetry(config.colorimetries[side]);
    fill_unknown(stated[side], formats[side]->colorimetry);
    if (formats[side]->family == Family::yuv && stated[side].matrix == GST_VIDEO_COLOR_MATRIX_RGB) {
      stated[side].matrix = GST_VIDEO_COLOR_MATRIX_UNKNOWN;
    }
  }

  std::array<Interpretation, 2> result;
  for (const Side side : {kReference, kDistorted}) {
    const StreamFormat& own = *formats[side];
    const StreamFormat& other = *formats[1 - side];
    const GstVideoInfo defaults = defaults_for(own, reference, other);
    Interpretation& meaning = result[side] = {
        .site = own.site, .colorimetry = stated[side], .assumed = unknown_parts(stated[side], own.family)};
    fill_unknown(meaning.colorimetry, lent_to(own, stated[side], other, stated[1 - side]));
    fill_unknown(meaning.colorimetry, defaults.colorimetry);
    if (meaning.site == GST_VIDEO_CHROMA_SITE_UNKNOWN && own.family == other.family)
      meaning.site = other.site;
    if (meaning.site == GST_VIDEO_CHROMA_SITE_UNKNOWN) meaning.site = defaults.chroma_site;
  }

  for (const Side side : {kReference, kDistorted}) {
    GstVideoColorimetry& colours = result[side].colorimetry;
    // Converting between RGB and YUV leaves the curve alone, whatever the tags then say.
    if (result[1 - side].colorimetry.transfer == GST_VIDEO_TRANSFER_SRGB &&
        formats[side]->family == Family::yuv && !is_hdr(colours) &&
        colours.transfer != GST_VIDEO_TRANSFER_GAMMA10 && transfer_of(colours.transfer))
      colours.transfer = GST_VIDEO_TRANSFER_SRGB;
    const std::optional<Transfer> transfer = transfer_of(colours.transfer);
    if (!transfer) {
      throw Error(std::string("The ") + kSideNames[side] + " side's transfer function (colorimetry " +
                  result[side].name() + ") is not supported. Set " + kSideNames[side] + "-colorimetry.");
    }
    result[side].colour = {colours.range == GST_VIDEO_COLOR_RANGE_0_255, matrix_of(colours.matrix), *transfer,
                           primaries_of(colours.primaries)};
  }
  return result;
}

}  // namespace vq
