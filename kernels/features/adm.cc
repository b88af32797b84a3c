#include "kernels/features/adm.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/features/kernel.h"

namespace vq {
namespace {

// In the order of AdmOutput.
constexpr std::array<FeatureOutput, 7> kAdmOutputs = {{
    {"integer_adm2", "VMAF_integer_feature_adm2_score", FeatureOutput::Ideal::one},
    {"integer_aim", "VMAF_integer_feature_aim_score", FeatureOutput::Ideal::zero},
    {"integer_adm3", "VMAF_integer_feature_adm3_score", FeatureOutput::Ideal::one,
     FeatureOutput::Role::luma_fidelity},
    {"integer_adm_scale0", "", FeatureOutput::Ideal::one},
    {"integer_adm_scale1", "", FeatureOutput::Ideal::one},
    {"integer_adm_scale2", "", FeatureOutput::Ideal::one},
    {"integer_adm_scale3", "", FeatureOutput::Ideal::one},
}};
// In the order of AdmOption.
constexpr std::array<FeatureOption, 7> kAdmOptions = {{
    {"adm_enhn_gain_limit", "egl", 100, 1, 100},
    {"adm_noise_weight", "nw", 1.0 / 32, 0, 1500},
    {"adm_dlm_weight", "dlmw", 0.5, 0, 1},
    {"adm_min_val", "min", 0, 0, 1},
    {"adm_norm_view_dist", "nvd", 3, 0.75, 24},
    {"adm_ref_display_height",
     "rdh",
     1080,
     1,
     4320,
     FeatureOption::Kind::whole,
     {},
     {},
     /*is_trained_height=*/true},
    {"adm_csf_mode", "csf", 0, 0, 2, FeatureOption::Kind::whole},
}};

// Watson, Yang, Solomon and Villasenor, "Visibility of wavelet quantization noise", 1997: formula 9.
Sensitivities watson(double pixels_per_degree) {
  constexpr std::array kOrientationGains = {1.0, 0.534};
  constexpr std::array<std::array<double, 2>, kAdmScales> kAmplitudes = {
      {{0.67234, 0.72709}, {0.41317, 0.49428}, {0.22727, 0.28688}, {0.11792, 0.15214}}};
  Sensitivities result{};
  for (int scale = 0; scale < kAdmScales; ++scale) {
    for (int way = 0; way < 2; ++way) {
      const double decades = std::log10((2 << scale) * 0.401 * kOrientationGains[way] / pixels_per_degree);
      result[scale][way] =
          static_cast<float>(kAmplitudes[scale][way] / (2 * 0.495 * std::pow(10, 0.466 * decades * decades)));
    }
  }
  return result;
}

void lay_out_adm(FeatureTask& task) {
  const Size size = task.format.size;
  for (int s = 0; s < kAdmScales; ++s) {
    const int step = 2 << s;
    const double width = step;
    task.layers.push_back(
        {{{divide_up(size.width, step), divide_up(size.height, step)}, 1, 1, width, width}});
  }
}

void check_adm(const FeatureOptions& options) { adm_sensitivities(options); }

bool adm_measures_alike(const FeatureOptions& a, const FeatureOptions& b) {
  return a[kAdmGainLimit] == b[kAdmGainLimit] && adm_sensitivities(a) == adm_sensitivities(b);
}

FeatureValues adm_values(const FeatureTask& task, const FeatureSums& measured, int variant,
                         const FeatureOptions& options, Reach /*present*/) {
  const Sums& sums = measured.sums;
  const Sensitivities sensitivities = adm_sensitivities(options);
  FeatureValues values{};
  double original = 0;
  double restored = 0;
  double added = 0;
  for (int s = 0; s < kAdmScales; ++s) {
    double own_original =
        3 * std::cbrt(adm_region(task.layers[s].grid.size).size.area() * options[kAdmNoiseWeight]);
    double own_restored = own_original;
    for (int band = 0; band < 3; ++band) {
      own_original += sensitivities[s][band / 2] * std::cbrt(sums[s][band]);
      own_restored += std::cbrt(sums[s][adm_restored(variant) + band]);
      added += std::cbrt(sums[s][adm_added(variant) + band]);
    }
    values[kAdmFirstScale + s] = own_original > 0 ? own_restored / own_original : 1;
    original += own_original;
    restored += own_restored;
  }
  values[kAdm2] = original > 0 ? restored / original : 1;
  values[kAim] = original > 0 ? added / original : 0;
  values[kAdm3] =
      std::max(std::lerp(1 - values[kAim], values[kAdm2], options[kAdmDetailWeight]), options[kAdmLeast]);
  return values;
}

}  // namespace

Rect adm_region(Size scale) {
  const int left = static_cast<int>(scale.width * 0.1 - 0.5);
  const int top = static_cast<int>(scale.height * 0.1 - 0.5);
  return {left, top, {scale.width - 2 * left, scale.height - 2 * top}};
}

Sensitivities adm_sensitivities(const FeatureOptions& options) {
  // Netflix's blend of Barten's and Watson's curves, by the viewing distance in pixels.
  struct Blend {
    double distance;
    Sensitivities values;
  };
  constexpr std::array<Blend, 4> kBlends = {{
      {3240, {{{.01183F, .004302F}, {.025026F, .011778F}, {.04295F, .023918F}, {.058621F, .035901F}}}},
      {5400, {{{.004212F, .000984F}, {.014809F, .005852F}, {.029642F, .0146F}, {.047464F, .027574F}}}},
      {6480, {{{.00226F, .000479F}, {.01183F, .004302F}, {.025026F, .011778F}, {.04295F, .023918F}}}},
      {10800, {{{.000092F, .00005F}, {.004212F, .000984F}, {.014809F, .005852F}, {.029642F, .0146F}}}},
  }};
  const double distance = options[kAdmViewDistance] * options[kAdmDisplayHeight];
  if (options[kAdmSensitivityMode] == 0) return watson(distance * std::numbers::pi / 180);
  const auto* blend = std::ranges::find(kBlends, distance, &Blend::distance);
  if (options[kAdmSensitivityMode] != 2 || blend == kBlends.end())
    throw Error("it needs an adm_csf_mode that gst-vq lacks at that adm_norm_view_dist");
  return blend->values;
}

FeatureInfo describe_adm() {
  return {.input = Input::video_luma,
          .lay_out = lay_out_adm,
          .make_kernel = make_adm,
          .by_bands = true,
          .outputs = kAdmOutputs,
          .options = kAdmOptions,
          .values = adm_values,
          .check = check_adm,
          .measure_alike = adm_measures_alike,
          .most_variants = kMaxVariants};
}

}  // namespace vq
