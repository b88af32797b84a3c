#include "kernels/scores/model.h"

#include <algorithm>
#include <cmath>

namespace vq {
namespace {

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

Reach VmafModel::reach(double rate) const {
  Reach all;
  for (const Input& input : inputs) all = all.with(input.feature->reach_at(input.options, rate));
  return all;
}

double VmafModel::predict(std::span<const double> values) const {
  using Role = FeatureOutput::Role;
  const auto luma = std::ranges::find_if(
      inputs, [](const Input& input) { return input.about().role == Role::luma_fidelity; });
  std::array<double, kMostInputs> point{};
  for (size_t i = 0; i < inputs.size(); ++i) {
    const bool unknown = inputs[i].about().role == Role::chroma_damage && values[i] == 0 &&
                         chroma_from_luma != 0 && luma != inputs.end();
    const double value = unknown ? chroma_from_luma * (1 - values[luma - inputs.begin()]) : values[i];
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
