#include "kernels/prepare/preparer.h"

#include "kernels/picture/colour.h"

namespace vq {
namespace {

bool same_geometry(const Format& a, const Format& b) {
  return !b.is_scaled_to(a.size) && a.sub_x == b.sub_x && a.sub_y == b.sub_y &&
         a.chroma_swapped == b.chroma_swapped;
}

// Whether equal samples, shifted to one depth, become equal light.
bool same_light(const Format& a, const Format& b) {
  return same_geometry(a, b) && a.family == b.family && a.colour == b.colour && a.site_x == b.site_x &&
         a.site_y == b.site_y &&
         (!a.colour.full_range || a.depth - a.fraction_bits == b.depth - b.fraction_bits);
}

Picture& side_of(PicturePair& pair, int side) { return side == 0 ? pair.reference : pair.distorted; }

}  // namespace

// zimg changes the depth of limited-range samples by a plain shift, which is what is wanted here.
Picture resize(Converter& converter, Picture from, Format to, const Settings& settings) {
  const Format result = to;
  from.format.colour = to.colour = {};
  Picture picture = converter.convert(from, to, settings.scaler, settings.simd).picture();
  picture.format = result;
  return picture;
}

bool needs_recolouring(const Colour& a, const Colour& b) {
  return (a.transfer == Transfer::srgb || b.transfer == Transfer::srgb) && looks_different(a, b);
}

bool same_code_values(const Format& a, const Format& b) {
  return a.family == b.family && a.colour.full_range == b.colour.full_range &&
         (a.family != Family::yuv || a.colour.matrix == b.colour.matrix) &&
         !needs_recolouring(a.colour, b.colour);
}

Format light_format(Format format, const Plan& plan) {
  if (format.colour.transfer == Transfer::video) format.colour.transfer = plan.settings.sdr_transfer;
  if (!format.is_scaled_to(plan.compared.size)) return format;
  if (plan.settings.by_area()) format = averaged(format, plan.compared.size);
  format.size = plan.compared.size;
  format.window = {};
  format.interlaced = plan.compared.interlaced;
  // Scaled pictures are kept at 16 bits, so that nothing is rounded to 8 on the way to linear light.
  format.fraction_bits += 16 - format.depth;
  format.depth = 16;
  return format;
}

bool Preparer::works_in_place(const Plan& plan) {
  return !plan.needs_video && !plan.needs_signal && plan.settings.ignored.empty() &&
         plan.reference.size == plan.compared.size && !plan.distorted.is_scaled_to(plan.compared.size) &&
         (!plan.needs_samples() || (same_code_values(plan.reference, plan.distorted) &&
                                    same_geometry(plan.reference, plan.distorted)));
}

PicturePair Preparer::for_samples(const PicturePair& pair, const Settings& settings, const Format& compared,
                                  bool chroma) {
  const bool same_codes = same_code_values(pair.reference.format, pair.distorted.format);
  PicturePair result = pair;
  if (settings.by_area()) {
    const bool luma_only = !chroma && same_codes && compared.family != Family::rgb;
    for (int side = 0; side < 2; ++side) {
      const Format& format = pair[side].format;
      if (format.size == compared.size) continue;
      const int depth = same_codes ? compared.depth : format.depth;
      side_of(result, side) = sample_areas_[side].scale(pair[side], compared.size, depth,
                                                        luma_only ? 1 : format.planes(), settings.simd);
    }
  }

  Format target = result.reference.format;
  target.size = compared.size;
  target.interlaced = compared.interlaced;
  // A full-range reference that is shifted left never reaches the deeper peak, so neither may its partner.
  target.depth = !same_codes && target.colour.full_range ? pair.reference.format.depth : compared.depth;
  if (result.reference.format.size != target.size)
    result.reference = resize(sample_converters_[0], result.reference, target, settings);
  if (!same_codes) {
    if (needs_recolouring(target.colour, result.distorted.format.colour))
      result.distorted = sample_recolourer_.convert(result.distorted, target.colour, settings.simd);
    result.distorted =
        sample_converters_[1].convert(result.distorted, target, settings.scaler, settings.simd).picture();
  } else if (!same_geometry(target, result.distorted.format)) {
    result.distorted = resize(sample_converters_[1], result.distorted, target, settings);
  }
  if (!settings.ignored.empty())
    result.distorted =
        sample_patcher_.patch(result, settings.ignored, pair.reference.format.size, settings.simd);
  return result;
}

PicturePair Preparer::at_one_size(const PicturePair& pair, const Plan& plan) {
  const Settings& settings = plan.settings;
  PicturePair result = pair;
  for (int side = 0; side < 2; ++side) {
    Picture& picture = side_of(result, side);
    const Format target = light_format(picture.format, plan);
    if (picture.format.is_scaled_to(target.size)) {
      picture = settings.by_area() ? light_areas_[side].scale(picture, target.size, target.depth,
                                                              target.planes(), settings.simd)
                                   : resize(light_converters_[side], picture, target, settings);
    }
    picture.format = target;
  }
  return result;
}

PicturePair Preparer::for_signal(const PicturePair& pair, const Plan& plan) {
  const Settings& settings = plan.settings;
  PicturePair result = at_one_size(pair, plan);
  for (int side = 0; side < 2; ++side) {
    const Colour colour = result[side].format.colour;
    if (colour.hdr() || !looks_different({.transfer = colour.transfer}, {})) continue;
    side_of(result, side) = light_recolourers_[side].convert(
        result[side], {.transfer = Transfer::srgb, .primaries = colour.primaries}, settings.simd);
  }
  if (settings.ignored.empty()) return result;

  if (const Format& target = result.reference.format; !same_light(target, result.distorted.format)) {
    if (looks_different(target.colour, result.distorted.format.colour) &&
        target.colour.transfer != Transfer::hlg)
      result.distorted = sample_recolourer_.convert(result.distorted, target.colour, settings.simd);
    result.distorted =
        sample_converters_[1].convert(result.distorted, target, settings.scaler, settings.simd).picture();
  }
  result.distorted = light_patcher_.patch(result, settings.ignored, plan.reference.size, settings.simd);
  return result;
}

PicturePair Preparer::for_light(const PicturePair& pair, const Plan& plan) {
  const Settings& settings = plan.settings;
  PicturePair result = at_one_size(pair, plan);
  if (settings.ignored.empty()) return result;

  if (!same_light(result.reference.format, result.distorted.format)) {
    const Colour both = {.transfer = plan.reference.colour.hdr() ? Transfer::pq : Transfer::srgb,
                         .primaries = kBt2020Primaries};
    for (int side = 0; side < 2; ++side)
      side_of(result, side) = light_recolourers_[side].convert(result[side], both, settings.simd);
  }
  result.distorted = light_patcher_.patch(result, settings.ignored, plan.reference.size, settings.simd);
  return result;
}

}  // namespace vq
