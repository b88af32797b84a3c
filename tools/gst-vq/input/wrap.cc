#include "tools/gst-vq/input/wrap.h"

extern "C" {
#include <libavutil/dovi_meta.h>
}

#include <cmath>

#include "lib/media/pixel_format.h"
#include "tools/gst-vq/input/tags.h"

namespace tool {
namespace {

vq::PixelFormat planar_format(const Planes& planes) {
  return vq::planar_format(planes.family, planes.depth, planes.sub_x, planes.sub_y, planes.has_alpha);
}

Orientation orientation_of(const AVFrame& frame, const Surroundings& surroundings, Findings& findings) {
  const AVFrameSideData* own = av_frame_get_side_data(&frame, AV_FRAME_DATA_DISPLAYMATRIX);
  const std::optional<DisplayMatrix> matrix =
      own != nullptr && !surroundings.image_turn ? display_matrix_in(own->data) : surroundings.display_matrix;
  if (!matrix) return surroundings.image_turn.value_or(Orientation());
  // A point (p, q) is shown at (a p + c q, b p + d q).
  const auto [a, b, unused, c, d] = *matrix;
  const double straight = std::hypot(a, d);
  const double crossed = std::hypot(b, c);
  if (std::min(straight, crossed) > 0.02 * std::max(straight, crossed)) {
    add_once(findings.warnings,
             {Code::unsupported, "Its rotation tag is no multiple of 90 degrees, and is not applied."});
    return {};
  }
  return crossed > straight ? Orientation{true, c < 0, b < 0} : Orientation{false, a < 0, d < 0};
}

// Where the aperture lies in the upright picture.
std::optional<vq::Rect> aperture_of(const AVFrame& frame, const Surroundings& surroundings,
                                    Orientation turn) {
  vq::Size whole = {frame.width, frame.height};
  if (!surroundings.aperture || surroundings.aperture->of != whole) return std::nullopt;
  vq::Rect part = surroundings.aperture->region;
  if (turn.transposed) {
    part = {part.y, part.x, {part.size.height, part.size.width}};
    whole = {whole.height, whole.width};
  }
  if (turn.mirror_x) part.x = whole.width - part.size.width - part.x;
  if (turn.mirror_y) part.y = whole.height - part.size.height - part.y;
  return part;
}

// Null unless its samples are of the IPT family, which is always HDR.
const char* ipt_name(const AVFrame& frame, const Surroundings& surroundings) {
  constexpr int kIptC2 = 15;
  const AVFrameSideData* dolby = av_frame_get_side_data(&frame, AV_FRAME_DATA_DOVI_METADATA);
  const AVDOVIRpuDataHeader* header =
      dolby != nullptr ? av_dovi_get_header(reinterpret_cast<const AVDOVIMetadata*>(dolby->data)) : nullptr;
  if (surroundings.dolby_vision_5 ||
      (header != nullptr && header->vdr_rpu_profile == 0 && header->bl_video_full_range_flag != 0))
    return "Dolby Vision profile 5 (IPT)";
  const int matrix = frame.colorspace;
  return matrix == kIptC2            ? "IPT, as Dolby Vision profile 5 is"
         : matrix == AVCOL_SPC_ICTCP ? "ICtCp (IPT)"
                                     : nullptr;
}

vq::Colorimetry colorimetry_of(const AVFrame& frame, const Planes& planes, const Surroundings& surroundings,
                               Findings& findings) {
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
  if (const char* name = planes.family == Planes::Family::yuv ? ipt_name(frame, surroundings) : nullptr) {
    add_once(findings.warnings,
             {Code::unsupported,
              std::string("It is ") + name +
                  ", whose colours are not supported. It is read as HDR Y'CbCr. PSNR and the SSIMs "
                  "hold if both sides are coded alike; otherwise convert it to HDR10 first."});
    if (!colours.hdr()) colours.curve = vq::CurveTag::pq;
    std::tie(colours.matrix, colours.primaries) = std::pair(vq::MatrixTag::bt2020, vq::PrimariesTag::bt2020);
  } else if (planes.family == Planes::Family::yuv && frame.colorspace > AVCOL_SPC_RESERVED &&
             colours.matrix == vq::MatrixTag::unknown) {
    unknown("matrix", av_color_space_name(frame.colorspace));
  }
  if (frame.color_trc > AVCOL_TRC_RESERVED && colours.curve == vq::CurveTag::unknown)
    unknown("curve", av_color_transfer_name(frame.color_trc));
  if (format.starts_with("xyz") || format.starts_with("bayer")) unknown("colour model", format.data());

  if (colours.curve == vq::CurveTag::unknown) colours.curve = surroundings.colours.curve;
  if (colours.primaries == vq::PrimariesTag::unknown) colours.primaries = surroundings.colours.primaries;
  return colours;
}

std::shared_ptr<vq::MemoryVideo> video_of(const std::shared_ptr<AVFrame>& frame, const Planes& planes,
                                          const vq::PixelFormat& layout,
                                          std::shared_ptr<const vq::StreamFormat> format) {
  vq::MemoryPlanes memory;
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

// Null if there is none, or it does not fit the picture.
Profile* Wrapper::profile_of(const AVFrame& frame, const Surroundings& surroundings, vq::Family family,
                             Findings& findings) {
  const AVFrameSideData* own = av_frame_get_side_data(&frame, AV_FRAME_DATA_ICC_PROFILE);
  const std::string_view bytes = own != nullptr
                                     ? std::string_view(reinterpret_cast<const char*>(own->data), own->size)
                                     : surroundings.profile;
  if (bytes.empty() || !surroundings.applies_profile) return nullptr;
  if (!profile_ || profile_->bytes() != bytes) profile_.emplace(bytes);
  const std::string fault = profile_->fault(family);
  if (fault.empty()) return &*profile_;
  add_once(findings.warnings, {Code::unsupported, "Its ICC profile " + fault + ", and is ignored."});
  return nullptr;
}

Picture Wrapper::wrap(Av<AVFrame> frame, const Surroundings& surroundings, AVRational rate,
                      Findings& findings) {
  const Orientation turn = orientation_of(*frame, surroundings, findings);
  if (turn != Orientation{})
    add_once(findings.remarks, {Code::converted, "It is turned upright, as its rotation tag says."});
  Planes planes = planes_for(*frame, turn);
  planes.has_alpha = planes.has_alpha && !surroundings.opaque;
  const AVPixFmtDescriptor& layout = *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame->format));
  const bool upright = turn == Orientation{} && frame->linesize[0] > 0;
  const std::optional<vq::PixelFormat> interleaved =
      upright ? vq::find_interleaved_format(layout.name) : std::nullopt;
  const bool in_place = interleaved || (upright && has_planes(*frame, planes));
  vq::PixelFormat pixels = interleaved.value_or(planar_format(planes));
  pixels.has_alpha = planes.has_alpha;

  vq::StreamFormat format = pixels.stream_format({planes.width, planes.height});
  AVRational aspect =
      is_known(surroundings.pixel_aspect) ? surroundings.pixel_aspect : frame->sample_aspect_ratio;
  if (turn.transposed) aspect = av_inv_q(aspect);
  if (is_known(aspect)) format.pixel_aspect = {aspect.num, aspect.den};
  format.rate = {rate.num, rate.den};
  format.premultiplied = surroundings.premultiplied;
  format.colorimetry = colorimetry_of(*frame, planes, surroundings, findings);
  Profile* profile = profile_of(*frame, surroundings, format.family, findings);
  if (const std::optional<vq::Colorimetry> tags = profile != nullptr ? profile->tags() : std::nullopt) {
    std::tie(format.colorimetry.curve, format.colorimetry.primaries) = std::tie(tags->curve, tags->primaries);
    profile = nullptr;
  }
  if (planes.sub_x > 0) format.site = site_of(frame->chroma_location);
  if (!format_ || *format_ != format) format_ = std::make_shared<vq::StreamFormat>(std::move(format));

  const bool interlaced = is_interlaced(*frame) || (surroundings.field_order != AV_FIELD_UNKNOWN &&
                                                    surroundings.field_order != AV_FIELD_PROGRESSIVE);
  if ((layout.flags & AV_PIX_FMT_FLAG_FLOAT) != 0 || layout.comp[0].depth > planes.depth)
    add_once(findings.remarks,
             {Code::converted, std::string("Its ") + layout.name + " samples are rounded to 16 bits."});
  const vq::FieldOrder order = !is_interlaced(*frame) ? vq::FieldOrder::unknown
                               : is_top_first(*frame) ? vq::FieldOrder::top_first
                                                      : vq::FieldOrder::bottom_first;
  const std::optional<vq::Rect> aperture = aperture_of(*frame, surroundings, turn);
  const std::shared_ptr<AVFrame> decoded = std::move(frame);
  std::shared_ptr<AVFrame> samples = decoded;
  if (!in_place) {
    Repacked repacked = repack(*decoded, planes, turn);
    if (repacked.clipped)
      add_once(
          findings.warnings,
          {Code::unsupported, "It has samples outside 0 to 1. They are clipped, which hides damage there."});
    samples = std::move(repacked.frame);
  }
  const std::shared_ptr<vq::MemoryVideo> video = video_of(samples, planes, pixels, format_);
  video->interlaced = interlaced && !turn.transposed;
  if (interlaced && turn.transposed) {
    add_once(findings.warnings, {Code::scan,
                                 "It is interlaced and rotated, so its fields are columns. They are mixed if "
                                 "it is scaled, or its chroma converted."});
  }
  if (turn == Orientation{}) video->field_order = order_from_row(order, aperture ? aperture->y : 0);
  if (aperture) {
    video->show_only(*aperture);
    findings.corner = {aperture->x, aperture->y};
    add_once(findings.remarks, {Code::converted, "It is cropped to its clean aperture, " +
                                                     to_string(vq::Crop{*aperture}) + "."});
  }
  if (profile == nullptr) return {.video = video, .decoded = decoded};
  add_once(findings.remarks, {Code::converted, "Its colours are converted from its ICC profile."});
  return {.video = profile->convert(video)};
}

}  // namespace tool
