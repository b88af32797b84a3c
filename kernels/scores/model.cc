#include "kernels/scores/model.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/picture/picture.h"

namespace vq {
namespace {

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

double transformed(const VmafModel::Transform& transform, double score) {
  const auto& [polynomial, knots, never_lower, never_higher] = transform;
  double result = polynomial[0] + score * (polynomial[1] + score * polynomial[2]);
  if (knots.size() > 1) {
    const auto to =
        std::find_if(knots.begin() + 1, knots.end() - 1, [&](const auto& knot) { return result < knot[0]; });
    result = std::lerp(to[-1][1], to[0][1], (result - to[-1][0]) / (to[0][0] - to[-1][0]));
  }
  if (never_higher) result = std::min(result, score);
  return never_lower ? std::max(result, score) : result;
}

}  // namespace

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
  const double distance = options.view_distance * options.display_height;
  if (options.sensitivity_mode == 0) return watson(distance * std::numbers::pi / 180);
  const auto* blend = std::ranges::find(kBlends, distance, &Blend::distance);
  if (options.sensitivity_mode != 2 || blend == kBlends.end())
    throw Error("it needs an adm_csf_mode that gst-vq lacks at that adm_norm_view_dist");
  return blend->values;
}

std::span<const char* const> output_names(Feature feature) {
  static constexpr std::array kVif = {"integer_vif_scale0", "integer_vif_scale1", "integer_vif_scale2",
                                      "integer_vif_scale3"};
  static constexpr std::array kAdm = {"integer_adm2",       "integer_aim",        "integer_adm3",
                                      "integer_adm_scale0", "integer_adm_scale1", "integer_adm_scale2",
                                      "integer_adm_scale3"};
  static constexpr std::array kMotion = {"VMAF_integer_feature_motion_sad_score", "integer_motion2",
                                         "integer_motion3"};
  static constexpr std::array kCambi = {"cambi"};
  static constexpr std::array kSpeed = {"speed_chroma_u", "speed_chroma_v", "speed_chroma_uv"};
  switch (feature) {
    case Feature::vif: return kVif;
    case Feature::adm: return kAdm;
    case Feature::motion: return kMotion;
    case Feature::cambi: return kCambi;
    case Feature::speed: return kSpeed;
    case Feature::xpsnr: break;
  }
  return {};
}

bool VmafModel::reads(Feature feature) const {
  return std::ranges::find(inputs, feature, &Input::feature) != inputs.end();
}

Reach VmafModel::reach() const {
  Reach all;
  for (const Input& input : inputs) {
    if (input.feature != Feature::motion) continue;
    const Reach differences = input.options.motion_differences();
    all = all.with({differences.before + input.options.motion_span(), differences.after});
  }
  return all;
}

double VmafModel::predict(std::span<const double> values) const {
  const auto adm3 = std::ranges::find_if(
      inputs, [](const Input& input) { return input.feature == Feature::adm && input.output == kAdm3; });
  std::array<double, kMostInputs> point{};
  for (size_t i = 0; i < inputs.size(); ++i) {
    const bool unknown = inputs[i].feature == Feature::speed && values[i] == 0 && chroma_from_luma != 0 &&
                         adm3 != inputs.end();
    const double value = unknown ? chroma_from_luma * (1 - values[adm3 - inputs.begin()]) : values[i];
    point[i] = inputs[i].slope * value + inputs[i].intercept;
  }
  double sum = -rho;
  for (size_t first = 0; first < vectors.size(); first += inputs.size() + 1) {
    double squares = 0;
    for (size_t i = 0; i < inputs.size(); ++i) {
      const double apart = point[i] - vectors[first + 1 + i];
      squares += apart * apart;
    }
    sum += vectors[first] * std::exp(-gamma * squares);
  }
  const double score = transformed(transform, (sum - intercept) / slope);
  if (!std::isfinite(score))
    throw Error("the VMAF model " + name + " has no finite value for these pictures");
  return std::clamp(score, bounds[0], bounds[1]);
}

}  // namespace vq
