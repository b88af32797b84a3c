// From two frames to one pair of pictures that a kernel can walk side by side.
#pragma once

#include "kernels/prepare/area_scaler.h"
#include "kernels/prepare/converter.h"
#include "kernels/prepare/patcher.h"
#include "kernels/prepare/plan.h"
#include "kernels/prepare/recolourer.h"

namespace vq {

// Whether the distorted picture is brought to the reference's curve and primaries for the metrics that read
// code values. That is done for images, one of which has sRGB's curve. Video is compared as other programs
// compare it.
bool needs_recolouring(const Colour& a, const Colour& b);
bool same_code_values(const Format& a, const Format& b);
// To another size, subsampling or depth. The result is valid until the converter's next call.
Picture resize(Converter& converter, Picture from, Format to, const Settings& settings);
// That of a picture when it is ready to become linear light.
Format light_format(Format format, const Plan& plan);

// Pictures that already fit are passed on untouched. Results are valid until the next call of the same
// function.
class Preparer {
 public:
  // Both in the reference's family, range, matrix and subsampling. Their depths may still differ.
  PicturePair for_samples(const PicturePair& pair, const Plan& plan) {
    return for_samples(pair, plan.settings, plan.compared, plan.needs_planes || plan.needs_chroma);
  }
  // `compared` gives the size and the depth.
  PicturePair for_samples(const PicturePair& pair, const Settings& settings, const Format& compared,
                          bool chroma);
  // Both at one size, each in its own colours, with the display curve that is to be applied.
  PicturePair for_light(const PicturePair& pair, const Plan& plan);
  // Both at one size, each in its own colours, with a curve that some display has. It ends the life of
  // the other functions' results too.
  PicturePair for_signal(const PicturePair& pair, const Plan& plan);

  // Whether these functions would leave the samples where they are.
  static bool works_in_place(const Plan& plan);

 private:
  PicturePair at_one_size(const PicturePair& pair, const Plan& plan);

  std::array<AreaScaler, 2> sample_areas_;
  std::array<AreaScaler, 2> light_areas_;
  std::array<Converter, 2> sample_converters_;
  std::array<Converter, 2> light_converters_;
  Recolourer sample_recolourer_;
  std::array<Recolourer, 2> light_recolourers_;
  Patcher sample_patcher_;
  Patcher light_patcher_;
};

}  // namespace vq
