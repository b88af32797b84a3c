#include "tools/gst-vq/input/wrap.h"

#include <cmath>
#include <cstring>

#include "lib/media/pixel_format.h"
#include "tools/gst-vq/input/repack.h"

namespace tool {
namespace {

vq::PixelFormat planar_format(const Planes& planes) {
  constexpr std::array kFamilies = {vq::Family::yuv, vq::Family::rgb, vq::Family::grey};
  return vq::planar_format(kFamilies[static_cast<size_t>(planes.family)], planes.depth, planes.sub_x,
                           planes.sub_y);
}

vq::MatrixTag matrix_of(AVColorSpace matrix) {
  using enum vq::MatrixTag;
  switch (matrix) {
    case AVCOL_SPC_BT709: return bt709;
    case AVCOL_SPC_FCC: return fcc;
    case AVCOL_SPC_BT470BG:
    case AVCOL_SPC_SMPTE170M: return bt601;
    case AVCOL_SPC_SMPTE240M: return smpte240m;
    case AVCOL_SPC_BT2020_NCL: return bt2020;
    default: return unknown;
  }
}

vq::CurveTag curve_of(AVColorTransferCharacteristic curve) {
  using enum vq::CurveTag;
  switch (curve) {
    // These two only extend BT.709's curve beyond black and white.
    case AVCOL_TRC_IEC61966_2_4:
    case AVCOL_TRC_BT1361_ECG:
    case AVCOL_TRC_BT709: return bt709;
    case AVCOL_TRC_GAMMA22: return gamma22;
    case AVCOL_TRC_GAMMA28: return gamma28;
    case AVCOL_TRC_SMPTE170M: return bt601;
    case AVCOL_TRC_SMPTE240M: return smpte240m;
    case AVCOL_TRC_LINEAR: return linear;
    case AVCOL_TRC_LOG: return log100;
    case AVCOL_TRC_LOG_SQRT: return log316;
    case AVCOL_TRC_IEC61966_2_1: return srgb;
    case AVCOL_TRC_BT2020_10: return bt2020_10;
    case AVCOL_TRC_BT2020_12: return bt2020_12;
    case AVCOL_TRC_SMPTE2084: return pq;
    case AVCOL_TRC_ARIB_STD_B67: return hlg;
    default: return unknown;
  }
}

vq::PrimariesTag primaries_of(AVColorPrimaries primaries) {
  using enum vq::PrimariesTag;
  switch (primaries) {
    case AVCOL_PRI_BT709: return bt709;
    case AVCOL_PRI_BT470M: return bt470m;
    case AVCOL_PRI_BT470BG: return bt470bg;
    case AVCOL_PRI_SMPTE170M: return smpte170m;
    case AVCOL_PRI_SMPTE240M: return smpte240m;
    case AVCOL_PRI_FILM: return film;
    case AVCOL_PRI_BT2020: return bt2020;
    case AVCOL_PRI_SMPTE428: return xyz;
    case AVCOL_PRI_SMPTE431: return dci_p3;
    case AVCOL_PRI_SMPTE432: return display_p3;
    case AVCOL_PRI_EBU3213: return ebu3213;
    default: return unknown;
  }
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

vq::Colorimetry colorimetry_of(const AVFrame& frame, const Planes& planes, bool image, Findings& findings) {
  const std::string_view format = av_get_pix_fmt_name(static_cast<AVPixelFormat>(frame.format));
  vq::Colorimetry colours = {.curve = curve_of(frame.color_trc),
                             .primaries = primaries_of(frame.color_primaries)};
  if (planes.family == Planes::Family::yuv) colours.matrix = matrix_of(frame.colorspace);
  if (planes.family == Planes::Family::rgb) colours.matrix = vq::MatrixTag::rgb;
  // FFmpeg reads RGB as full range whatever its tag, so files carry wrong ones unnoticed.
  if (planes.family == Planes::Family::rgb || format.starts_with("yuvj") ||
      frame.color_range == AVCOL_RANGE_JPEG) {
    colours.range = vq::RangeTag::full;
  } else if (frame.color_range == AVCOL_RANGE_MPEG) {
    colours.range = vq::RangeTag::limited;
  }

  const auto unknown = [&](const std::string& what, const char* name) {
    add_once(
        findings.warnings,
        {Code::unsupported, "Its " + what + ", " + (name != nullptr ? name : "?") +
                                ", is not supported and is ignored. PSNR and the SSIMs hold if both sides "
                                "share it; SSIMULACRA2 and Butteraugli do not."});
  };
  if (planes.family == Planes::Family::yuv && frame.colorspace > AVCOL_SPC_RESERVED &&
      colours.matrix == vq::MatrixTag::unknown)
    unknown("matrix", av_color_space_name(frame.colorspace));
  if (frame.color_trc > AVCOL_TRC_RESERVED && colours.curve == vq::CurveTag::unknown)
    unknown("curve", av_color_transfer_name(frame.color_trc));
  if (format.starts_with("xyz") || format.starts_with("bayer")) unknown("colour model", format.data());

  if (image && colours.curve == vq::CurveTag::unknown) colours.curve = vq::CurveTag::srgb;
  if (image && colours.primaries == vq::PrimariesTag::unknown) colours.primaries = vq::PrimariesTag::bt709;
  return colours;
}

std::optional<vq::ChromaSite> site_of(AVChromaLocation location) {
  switch (location) {
    case AVCHROMA_LOC_LEFT:
    case AVCHROMA_LOC_BOTTOMLEFT: return {{.on_column = true}};
    case AVCHROMA_LOC_CENTER:
    case AVCHROMA_LOC_BOTTOM: return vq::ChromaSite();
    case AVCHROMA_LOC_TOPLEFT: return {{.on_column = true, .on_row = true}};
    case AVCHROMA_LOC_TOP: return {{.on_row = true}};
    default: return std::nullopt;
  }
}

std::shared_ptr<vq::Video> video_of(const std::shared_ptr<AVFrame>& frame, const Planes& planes,
                                    const vq::PixelFormat& layout,
                                    std::shared_ptr<const vq::StreamFormat> format) {
  std::array<vq::MemoryPlane, 3> memory;
  size_t bytes = 0;
  for (int plane = 0; plane < layout.planes(); ++plane) {
    memory[plane] = {frame->data[plane], frame->linesize[plane]};
    bytes += static_cast<size_t>(frame->linesize[plane]) * planes.height_of(plane);
  }
  auto video = std::make_shared<vq::MemoryVideo>(std::move(format), layout, memory, frame);
  video->bytes = bytes;
  return video;
}

}  // namespace

Picture Wrapper::wrap(Av<AVFrame> frame, const Surroundings& surroundings, AVRational rate,
                      Findings& findings) {
  const Orientation turn = orientation_of(*frame, surroundings, findings);
  const Planes planes = planes_for(*frame, turn);
  const AVPixFmtDescriptor& layout = *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame->format));
  const bool upright = turn == Orientation{} && frame->linesize[0] > 0;
  const std::optional<vq::PixelFormat> interleaved =
      upright ? vq::find_interleaved_format(layout.name) : std::nullopt;
  const bool in_place = interleaved || (upright && has_planes(*frame, planes));
  const vq::PixelFormat pixels = interleaved.value_or(planar_format(planes));

  vq::StreamFormat format = pixels.stream_format({planes.width, planes.height});
  AVRational aspect =
      is_known(surroundings.pixel_aspect) ? surroundings.pixel_aspect : frame->sample_aspect_ratio;
  if (turn.transposed) aspect = av_inv_q(aspect);
  if (is_known(aspect)) format.pixel_aspect = {aspect.num, aspect.den};
  format.rate = {rate.num, rate.den};
  format.colorimetry = colorimetry_of(*frame, planes, surroundings.image, findings);
  if (planes.sub_x > 0) format.site = site_of(frame->chroma_location);
  if (!format_ || *format_ != format) format_ = std::make_shared<vq::StreamFormat>(std::move(format));

  const bool interlaced = is_interlaced(*frame) || (surroundings.field_order != AV_FIELD_UNKNOWN &&
                                                    surroundings.field_order != AV_FIELD_PROGRESSIVE);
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
  const std::shared_ptr<vq::Video> video = video_of(std::move(frame), planes, pixels, format_);
  video->interlaced = interlaced;
  return {video};
}

}  // namespace tool
