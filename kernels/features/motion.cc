#include "kernels/features/motion.h"

#include <algorithm>
#include <cmath>

#include "kernels/features/kernel.h"

namespace vq {
namespace {

// In the order of MotionOutput.
constexpr std::array<FeatureOutput, 3> kMotionOutputs = {{
    {"VMAF_integer_feature_motion_sad_score"},
    {"integer_motion2", "VMAF_integer_feature_motion2_score"},
    {"integer_motion3", "VMAF_integer_feature_motion3_score"},
}};
// In the order of MotionOption.
constexpr std::array<FeatureOption, 7> kMotionOptions = {{
    {"motion_force_zero", "force_0", 0, 0, 1, FeatureOption::Kind::toggle},
    {"motion_five_frame_window", "mffw", 0, 0, 1, FeatureOption::Kind::toggle},
    {"motion_moving_average", "mma", 0, 0, 1, FeatureOption::Kind::toggle},
    {"motion_blend_factor", "mbf", 1, 0, 1},
    {"motion_blend_offset", "mbo", 40, 0, 1000},
    {"motion_fps_weight", "mfw", 1, 0, 5},
    {"motion_max_val", "mmxv", 10000, 0, 10000},
}};

Reach motion_reach(const FeatureOptions& options, double /*rate*/) {
  const int span = motion_span(options);
  const int earlier_differences = options[kMotionAveraged] != 0 ? span : span - 1;
  return {earlier_differences + span, span};
}

bool motion_measures_alike(const FeatureOptions& a, const FeatureOptions& b) {
  return motion_span(a) == motion_span(b);
}

FeatureValues motion_values(const FeatureTask& task, const FeatureSums& measured, int /*variant*/,
                            const FeatureOptions& options, Reach present) {
  if (options[kMotionForcedZero] != 0) return {};
  const int span = motion_span(options);
  const auto exists = [&](int at) { return at - span >= -present.before && at <= present.after; };
  const auto difference = [&](int at) {
    if (!exists(at)) return 0.0;
    return std::min(
        measured.sums[0][motion_sum_at(at)] / task.format.size.area() * options[kMotionRateWeight],
        options[kMotionMost]);
  };
  const auto lesser = [&](int at) {
    if (!exists(at) || !exists(at + 1)) return difference(at);
    const int earlier = at + 1 - span;
    return exists(earlier) ? std::min(difference(earlier), difference(at + 1)) : difference(at + 1);
  };
  // The frames that have no difference take the first that there is.
  const auto blended = [&](int at) {
    const double value = exists(at) ? lesser(at) : difference(span - present.before);
    return std::lerp(std::min(value, options[kMotionBlendOffset]), value, options[kMotionBlendFactor]);
  };
  return {difference(0), lesser(0),
          options[kMotionAveraged] != 0 ? (blended(0) + blended(-1)) / 2 : blended(0)};
}

}  // namespace

FeatureInfo describe_motion() {
  return {.input = Input::video_luma,
          .make_kernel = make_motion,
          .reach = motion_reach,
          .outputs = kMotionOutputs,
          .options = kMotionOptions,
          .values = motion_values,
          .measure_alike = motion_measures_alike};
}

}  // namespace vq
