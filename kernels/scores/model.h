// A VMAF model: the features that it reads, and the regression from them to a score.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <string>
#include <vector>

#include "kernels/spec/features.h"

namespace vq {

// What a back end measures for the metrics that read Input::video.
enum class Feature { vif, adm, motion, cambi, speed, xpsnr };

// How far before and after a frame a metric looks, in frames.
struct Reach {
  int before = 0;
  int after = 0;
  bool any() const { return before + after > 0; }
  Reach with(Reach other) const { return {std::max(before, other.before), std::max(after, other.after)}; }
};
inline constexpr Reach kLongestReach = {4, 2};

// libvmaf's options, with its defaults. Each feature reads its own.
struct FeatureOptions {
  double gain_limit = 100;
  double most = 1000;

  double noise_weight = 1.0 / 32;
  double detail_weight = 0.5;
  double least = 0;
  double view_distance = 3;  // in heights of the display
  double display_height = 1080;
  double sensitivity_mode = 0;

  double forced_zero = 0;
  double five_frames = 0;
  double averaged = 0;
  double blend_factor = 1;
  double blend_offset = 40;
  double rate_weight = 1;

  double halved_from = 0;  // lines
  double least_luminance = 0;
  double top_share = 0.6;

  double prescale = 1;
  double bilinear = 0;
  double neural_noise = 0.29;
  double noise_floor = 0;
  double weighting = 0;

  int motion_span() const { return five_frames != 0 ? 2 : 1; }
  // The frames whose differences from the one a span earlier are read.
  Reach motion_differences() const { return {motion_span() - (averaged != 0 ? 0 : 1), motion_span()}; }
  bool operator==(const FeatureOptions&) const = default;
};

// ADM's contrast sensitivity at each scale: along the axes, and diagonally. Throws Error if it is unknown.
using Sensitivities = std::array<std::array<float, 2>, kAdmScales>;
Sensitivities adm_sensitivities(const FeatureOptions& options);

// The numbers that a feature yields, under the names of libvmaf's logs.
std::span<const char* const> output_names(Feature feature);
using FeatureValues = std::array<double, 7>;
enum AdmOutput { kAdm2, kAim, kAdm3, kAdmFirstScale };
enum MotionOutput { kDifference, kMotion2, kMotion3 };
enum SpeedOutput { kSpeedU, kSpeedV, kSpeedUv };

struct VmafModel {
  static constexpr size_t kMostInputs = 16;
  struct Input {
    Feature feature = Feature::vif;
    int output = 0;
    FeatureOptions options;
    std::string suffix;  // the options, as libvmaf adds them to a feature's name
    double slope = 1;
    double intercept = 0;
  };
  struct Transform {
    std::array<double, 3> polynomial = {0, 1, 0};
    std::vector<std::array<double, 2>> knots;
    bool never_lower = false;
    bool never_higher = false;
  };

  std::string name;
  int trained_height = 1080;
  std::vector<Input> inputs;
  double gamma = 0;
  double rho = 0;
  std::vector<double> vectors;  // each is its coefficient, and then a value for each input
  double slope = 1;
  double intercept = 0;
  double chroma_from_luma = 0;
  Transform transform;
  std::array<double, 2> bounds = {-1e300, 1e300};

  bool reads(Feature feature) const;
  Reach reach() const;
  // From a value for each input.
  double predict(std::span<const double> values) const;
};

}  // namespace vq
