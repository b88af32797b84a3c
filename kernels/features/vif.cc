#include "kernels/features/vif.h"

#include "kernels/features/kernel.h"

namespace vq {
namespace {

constexpr std::array<FeatureOutput, kVifScales> kVifOutputs = {{
    {"integer_vif_scale0", "VMAF_integer_feature_vif_scale0_score", FeatureOutput::Ideal::one},
    {"integer_vif_scale1", "VMAF_integer_feature_vif_scale1_score", FeatureOutput::Ideal::one},
    {"integer_vif_scale2", "VMAF_integer_feature_vif_scale2_score", FeatureOutput::Ideal::one},
    {"integer_vif_scale3", "VMAF_integer_feature_vif_scale3_score", FeatureOutput::Ideal::one},
}};
constexpr std::array<FeatureOption, 1> kVifOptions = {{{"vif_enhn_gain_limit", "egl", 100, 1, 100}}};

void lay_out_vif(FeatureTask& task) {
  const Size size = task.format.size;
  for (int s = 0; s < kVifScales; ++s) {
    const double step = 1 << s;
    task.layers.push_back({{{size.width >> s, size.height >> s}, 0.5, 0.5, step, step}});
  }
}

FeatureValues vif_values(const FeatureTask& /*task*/, const FeatureSums& measured, int variant,
                         const FeatureOptions& /*options*/, Reach /*present*/) {
  FeatureValues values{};
  for (int s = 0; s < kVifScales; ++s) values[s] = measured.sums[s][1 + variant] / measured.sums[s][0];
  return values;
}

}  // namespace

FeatureInfo describe_vif() {
  return {.input = Input::video_luma,
          .lay_out = lay_out_vif,
          .make_kernel = make_vif,
          .by_bands = true,
          .outputs = kVifOutputs,
          .options = kVifOptions,
          .values = vif_values,
          .most_variants = kMaxVariants};
}

}  // namespace vq
