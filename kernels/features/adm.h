// What ADM's back ends share. A scale's sums are of cubes in the horizontal, vertical and diagonal band: of
// the reference, unweighted; and then for each variant, of the restored detail and of the added damage.
#pragma once

#include "kernels/scores/feature.h"
#include "kernels/spec/adm.h"

namespace vq {

enum AdmOutput { kAdm2, kAim, kAdm3, kAdmFirstScale };
enum AdmOption {
  kAdmGainLimit,
  kAdmNoiseWeight,
  kAdmDetailWeight,
  kAdmLeast,
  kAdmViewDistance,  // in heights of the display
  kAdmDisplayHeight,
  kAdmSensitivityMode
};

// Where a variant's sums begin.
constexpr int adm_restored(int variant) { return 3 + 6 * variant; }
constexpr int adm_added(int variant) { return 6 + 6 * variant; }
// Whether the sums of added damage are read.
inline bool adm_adds_damage(const FeatureTask& task) {
  return (task.outputs & (1U << kAim | 1U << kAdm3)) != 0;
}

// The part of a scale that counts.
Rect adm_region(Size scale);

// The contrast sensitivity at each scale: along the axes, and diagonally. Throws Error if it is unknown.
using Sensitivities = std::array<std::array<float, 2>, kAdmScales>;
Sensitivities adm_sensitivities(const FeatureOptions& options);

}  // namespace vq
