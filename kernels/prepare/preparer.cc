#include "kernels/prepare/preparer.h"

namespace vq {
namespace {

bool same_geometry(const Format& a, const Format& b) {
  return a.size == b.size && a.sub_x == b.sub_x && a.sub_y == b.sub_y;
}

// zimg changes the depth of limited-range samples by a plain shift, which is what is wanted here.
Picture resize(Converter& converter, Picture from, Format to, const Settings& settings) {
  const Format result = to;
  from.format.colour = to.colour = {};
  Picture picture = converter.convert(from, to, settings.scaler, settings.simd).picture();
  picture.format = result;
  return picture;
}

}  // namespace

bool same_code_values(const Format& a, const Format& b) {
  return a.family == b.family && a.colour.full_range == b.colour.full_range &&
         (a.family != Family::yuv || a.colour.matrix == b.colour.matrix);
}

Format light_format(Format format, const Plan& plan) {
  if (format.colour.transfer == Transfer::video) format.colour.transfer = plan.settings.sdr_transfer;
  if (format.size == plan.compared.size) return format;
  if (!plan.settings.analysis_size.empty()) format = averaged(format, plan.compared.size);
  format.size = plan.compared.size;
  // Scaled pictures are kept at 16 bits, so that nothing is rounded to 8 on the way to linear light.
  format.fraction_bits += 16 - format.depth;
  format.depth = 16;
  return format;
}

bool Preparer::works_in_place(const Plan& plan) {
  return !plan.needs_video && plan.reference.size == plan.compared.size &&
         plan.distorted.size == plan.compared.size &&
         (!plan.needs_samples() || (same_code_values(plan.reference, plan.distorted) &&
                                    same_geometry(plan.reference, plan.distorted)));
}

PicturePair Preparer::for_samples(const PicturePair& pair, const Settings& settings, const Format& compared,
                                  bool chroma) {
  const bool same_codes = same_code_values(pair.reference.format, pair.distorted.format);
  PicturePair result = pair;
  if (!settings.analysis_size.empty()) {
    const bool luma_only = !chroma && same_codes && compared.family != Family::rgb;
    for (int side = 0; side < 2; ++side) {
      const Format& format = pair[side].format;
      if (format.size == compared.size) continue;
      const int depth = same_codes ? compared.depth : format.depth;
      (side == 0 ? result.reference : result.distorted) = sample_areas_[side].scale(
          pair[side], compared.size, depth, luma_only ? 1 : format.planes(), settings.simd);
    }
  }

  Format target = result.reference.format;
  target.depth = compared.depth;
  if (!same_codes) {
    // A full-range reference that is shifted left never reaches the deeper peak, so neither may its partner.
    if (target.colour.full_range) target.depth = pair.reference.format.depth;
    result.distorted =
        sample_converter_.convert(result.distorted, target, settings.scaler, settings.simd).picture();
  } else if (!same_geometry(result.distorted.format, target)) {
    result.distorted = resize(sample_converter_, result.distorted, target, settings);
  }
  return result;
}

PicturePair Preparer::for_light(const PicturePair& pair, const Plan& plan) {
  const Settings& settings = plan.settings;
  PicturePair result = pair;
  for (int side = 0; side < 2; ++side) {
    Picture& picture = side == 0 ? result.reference : result.distorted;
    const Format target = light_format(picture.format, plan);
    if (picture.format.size != target.size) {
      picture = settings.analysis_size.empty() ? resize(light_converter_, picture, target, settings)
                                               : light_areas_[side].scale(picture, target.size, target.depth,
                                                                          target.planes(), settings.simd);
    }
    picture.format = target;
  }
  return result;
}

}  // namespace vq
