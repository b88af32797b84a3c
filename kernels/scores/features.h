// What every back end shares of VIF, ADM, motion and CAMBI: where they measure, and the step from their sums
// to libvmaf's features.
#pragma once

#include <optional>

#include "kernels/scores/pooling.h"

namespace vq {

// A back end's result for one feature. `sums`, by scale:
//   vif     the information in the reference, then what each variant keeps of it
//   adm     cubes in the horizontal, vertical and diagonal band: of the reference, unweighted; then for each
//           variant, of the restored detail and of the added damage
//   motion  in the first: the sum of blurred differences at each offset, from -kLongestReach.before on
//   cambi   the sum of the highest values, each relative to the window's area
// `cells`, row by row:
//   speed   the reduced planes: the reference's U and V, then the distorted ones
//   xpsnr   kXpsnrSums for each block
struct FeatureSums {
  Sums sums{};
  std::vector<float> cells;
};

constexpr int adm_restored(int variant) { return 3 + 6 * variant; }
constexpr int adm_added(int variant) { return 6 + 6 * variant; }

// The grids of the scales, which are also those of the maps.
std::vector<Grid> vif_grids(Size size);
std::vector<Grid> adm_grids(Size size);
// The part of a scale that counts.
Rect adm_region(Size scale);

struct CambiGeometry {
  // `compared` is the size that the map is laid over.
  CambiGeometry(Size size, Size compared, const FeatureOptions& options);
  // How many of a scale's values count.
  int top_count(int scale) const;

  std::vector<Grid> grids;
  bool halved = false;  // from the first scale on
  int radius = 0;
  int least_flat = 0;  // of the pixels around one, for it to count
  double top_share = 0;
  // A step of d + 1 is visible from the levels between these, both included.
  std::array<int, kCambiSteps> lowest{};
  std::array<int, kCambiSteps> highest{};
};
constexpr double cambi_weight(int scale) { return 1 << (kCambiScales - 1 - scale); }

FeatureValues pool_vif(const Sums& sums, int variant);
FeatureValues pool_adm(const Sums& sums, int variant, std::span<const Grid> grids,
                       const FeatureOptions& options);
// `present`: how far the sequence goes on either side.
FeatureValues pool_motion(const LayerSums& sums, Size size, Reach present, const FeatureOptions& options);
FeatureValues pool_cambi(const Sums& sums, const CambiGeometry& geometry, const FeatureOptions& options);

}  // namespace vq
