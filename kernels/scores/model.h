// A VMAF model: the features that it reads, and the regression from them to a score.
#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "kernels/scores/feature.h"

namespace vq {

struct VmafModel {
  static constexpr size_t kMostInputs = 16;
  struct Input {
    const FeatureInfo* feature = nullptr;
    int output = 0;  // among the feature's
    FeatureOptions options{};
    std::string suffix;  // the options, as libvmaf adds them to a feature's name
    double slope = 1;
    double intercept = 0;
    const FeatureOutput& about() const { return feature->outputs[output]; }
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

  // Of all its inputs. `rate` is in frames a second, or 0.
  Reach reach(double rate = 0) const;
  // From a value for each input.
  double predict(std::span<const double> values) const;
};

}  // namespace vq
