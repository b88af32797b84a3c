// From two frames to one pair of pictures that a kernel can walk side by side.
#pragma once

#include "kernels/prepare/area_scaler.h"
#include "kernels/prepare/converter.h"
#include "kernels/prepare/plan.h"

namespace vq {

bool same_code_values(const Format& a, const Format& b);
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

  // Whether both functions would leave the samples where they are.
  static bool works_in_place(const Plan& plan);

 private:
  std::array<AreaScaler, 2> sample_areas_;
  std::array<AreaScaler, 2> light_areas_;
  Converter sample_converter_;
  Converter light_converter_;
};

}  // namespace vq
