#include "lib/media/interpretation.h"

namespace vq {
namespace {

void fill_unknown(Colorimetry& own, const Colorimetry& from) {
  if (own.range == RangeTag::unknown) own.range = from.range;
  if (own.matrix == MatrixTag::unknown) own.matrix = from.matrix;
  if (own.curve == CurveTag::unknown) own.curve = from.curve;
  if (own.primaries == PrimariesTag::unknown) own.primaries = from.primaries;
}

// By the properties, or else by the stream.
Colorimetry stated_for(const StreamFormat& format, Side side, const Config& config) {
  Colorimetry stated = parse_colorimetry(config.colorimetries[side]);
  fill_unknown(stated, format.colorimetry);
  if (format.family == Family::yuv && stated.matrix == MatrixTag::rgb) stated.matrix = MatrixTag::unknown;
  return stated;
}

std::string unknown_parts(const Colorimetry& tags, Family family) {
  std::string parts;
  const auto add = [&](bool unknown, const char* part) {
    parts.append(unknown && !parts.empty() ? "+" : "").append(unknown ? part : "");
  };
  add(tags.range == RangeTag::unknown, "range");
  add(tags.matrix == MatrixTag::unknown && family == Family::yuv, "matrix");
  add(tags.curve == CurveTag::unknown, "curve");
  add(tags.primaries == PrimariesTag::unknown, "primaries");
  return parts;
}

// What a side takes from the other's tags. Never the range: untagged YUV is limited, whatever it was made
// into.
Colorimetry lent_to(const StreamFormat& own, const Colorimetry& stated, const StreamFormat& other,
                    Colorimetry tags) {
  constexpr int kLeastHdrDepth = 10;
  const bool could_be_hdr =
      stated.hdr() || (stated.curve == CurveTag::unknown && own.depth >= kLeastHdrDepth);
  if (tags.hdr() && !could_be_hdr) return {};
  if (own.family != Family::yuv || other.family != Family::yuv) tags.matrix = MatrixTag::unknown;
  // RGB and grey are sRGB, and video follows them there.
  if (own.family != Family::yuv && other.family == Family::yuv && !tags.hdr()) tags.curve = CurveTag::unknown;
  if (own.family == Family::yuv || own.family != other.family) tags.range = RangeTag::unknown;
  return tags;
}

}  // namespace

bool is_full_range(const StreamFormat& format, Side side, const Config& config) {
  const RangeTag range = stated_for(format, side, config).range;
  return range == RangeTag::unknown ? format.family != Family::yuv : range == RangeTag::full;
}

bool lays_over_grey(const StreamFormat& reference, const StreamFormat& distorted, const Config& config) {
  return config.compares_alpha && reference.has_alpha && distorted.has_alpha;
}

std::array<Interpretation, 2> interpret(const std::array<const Video*, 2>& videos, const Config& config) {
  const StreamFormat& reference = *videos[kReference]->format;
  const StreamFormat& distorted = *videos[kDistorted]->format;
  const std::array formats = {&reference, &distorted};
  const std::array stated = {stated_for(reference, kReference, config),
                             stated_for(distorted, kDistorted, config)};

  std::array<Interpretation, 2> result;
  for (const Side side : {kReference, kDistorted}) {
    const StreamFormat& own = *formats[side];
    const StreamFormat& other = *formats[1 - side];
    const bool alike = own.family == other.family;
    // A scaled copy goes by the height of its source.
    const int height = (alike ? reference : own).size.height;
    Colorimetry usual = usual_colorimetry(own.family, height);
    if (!alike) usual.primaries = PrimariesTag::bt709;
    // An image that was made from RGB has its chroma in the middle, whatever its size.
    const bool from_rgb = !alike && stated[side].curve == CurveTag::srgb;
    Interpretation& meaning = result[side] = {
        .site = own.site.value_or((alike ? other.site : std::nullopt)
                                      .value_or(from_rgb ? ChromaSite() : usual_chroma_site(height))),
        .colorimetry = stated[side],
        .assumed = unknown_parts(stated[side], own.family),
        .by_field = videos[kReference]->interlaced && videos[kDistorted]->interlaced,
        .over_grey = lays_over_grey(reference, distorted, config)};
    fill_unknown(meaning.colorimetry, lent_to(own, stated[side], other, stated[1 - side]));
    fill_unknown(meaning.colorimetry, usual);
  }

  for (const Side side : {kReference, kDistorted}) {
    Colorimetry& tags = result[side].colorimetry;
    // Converting between RGB and YUV leaves the curve alone, whatever the tags then say.
    if (result[1 - side].colorimetry.curve == CurveTag::srgb && formats[side]->family == Family::yuv &&
        !tags.hdr() && tags.curve != CurveTag::linear && tags.curve != CurveTag::adobe_rgb && colour_of(tags))
      tags.curve = CurveTag::srgb;
    const std::optional<Colour> colour = colour_of(tags);
    if (!colour) {
      throw Error(std::string("The ") + kSideNames[side] + " side's transfer function (colorimetry " +
                  result[side].name() + ") is not supported. Set " + kSideNames[side] + "-colorimetry.");
    }
    result[side].colour = *colour;
  }
  return result;
}

}  // namespace vq
