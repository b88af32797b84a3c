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
    case GST_VIDEO_TRANSFER_UNKNOWN:  // only grey has no default; it mostly comes from image files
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
  const GstVideoColorPrimariesInfo& p = *gst_video_color_primaries_get_info(primaries);
  Primaries result = {p.Rx, p.Ry, p.Gx, p.Gy, p.Bx, p.By, p.Wx, p.Wy};
  // GStreamer gives D65 to more places than the standards do.
  if (std::hypot(p.Wx - kBt709Primaries[6], p.Wy - kBt709Primaries[7]) < 1e-4) {
    result[6] = kBt709Primaries[6];
    result[7] = kBt709Primaries[7];
  }
  return result;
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

  const bool alike = reference.family == distorted.family;
  std::array<Interpretation, 2> result;
  for (const Side side : {kReference, kDistorted}) {
    const StreamFormat& own = *formats[side];
    GstVideoInfo defaults;
    const GstVideoInfo& model = alike ? reference.info : own.info;
    gst_video_info_set_format(&defaults, GST_VIDEO_INFO_FORMAT(&model), model.width, model.height);
    GstVideoColorimetry colorimetry = stated[side];
    if (alike) fill_unknown(colorimetry, stated[1 - side]);
    // A JPEG states only its range and matrix. Its curve and primaries are its source's, of whatever family.
    if (stated[side].range != GST_VIDEO_COLOR_RANGE_UNKNOWN)
      fill_unknown(colorimetry,
                   {.transfer = stated[1 - side].transfer, .primaries = stated[1 - side].primaries});
    fill_unknown(colorimetry, defaults.colorimetry);

    Interpretation& meaning = result[side];
    meaning.colorimetry = take_text(gst_video_colorimetry_to_string(&colorimetry));
    const std::optional<Transfer> transfer = transfer_of(colorimetry.transfer);
    if (!transfer) {
      throw Error(std::string("The ") + kSideNames[side] + " side's transfer function (colorimetry " +
                  meaning.colorimetry + ") is not supported. Set " + kSideNames[side] + "-colorimetry.");
    }
    meaning.colour = {colorimetry.range == GST_VIDEO_COLOR_RANGE_0_255, matrix_of(colorimetry.matrix),
                      *transfer, primaries_of(colorimetry.primaries)};
    meaning.site = own.site;
    if (meaning.site == GST_VIDEO_CHROMA_SITE_UNKNOWN && alike) meaning.site = formats[1 - side]->site;
    if (meaning.site == GST_VIDEO_CHROMA_SITE_UNKNOWN) meaning.site = model.chroma_site;
  }
  return result;
}

}  // namespace vq
