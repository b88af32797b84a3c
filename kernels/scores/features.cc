#include "kernels/scores/features.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace vq {
namespace {

constexpr int kBlack = 64;
constexpr int kWhite = 940;

// BT.1886 on a display from 0.01 to 300 cd/m2.
double luminance_of(int level) {
  const double black = std::pow(0.01, 1 / 2.4);
  const double white = std::pow(300, 1 / 2.4);
  return std::pow(std::lerp(black, white, (level - kBlack) / double{kWhite - kBlack}), 2.4);
}

}  // namespace

std::vector<Grid> vif_grids(Size size) {
  std::vector<Grid> grids(kVifScales);
  for (int s = 0; s < kVifScales; ++s) {
    const double step = 1 << s;
    grids[s] = {{size.width >> s, size.height >> s}, 0.5, 0.5, step, step};
  }
  return grids;
}

std::vector<Grid> adm_grids(Size size) {
  std::vector<Grid> grids(kAdmScales);
  for (int s = 0; s < kAdmScales; ++s) {
    const int step = 2 << s;
    const double width = step;
    grids[s] = {{divide_up(size.width, step), divide_up(size.height, step)}, 1, 1, width, width};
  }
  return grids;
}

Rect adm_region(Size scale) {
  const int left = static_cast<int>(scale.width * 0.1 - 0.5);
  const int top = static_cast<int>(scale.height * 0.1 - 0.5);
  return {left, top, {scale.width - 2 * left, scale.height - 2 * top}};
}

CambiGeometry::CambiGeometry(Size size, Size compared, const FeatureOptions& options)
    : grids(kCambiScales),
      halved(options.halved_from > 0 && size.area() >= options.halved_from * options.halved_from * 16 / 9),
      top_share(options.top_share) {
  constexpr double kVisibleContrast = 0.019;
  constexpr int kWidestRadius = 127;  // for counts of 16 bits
  // About a degree: 65 pixels at 3840x2160.
  const int window = 65 * (size.width + size.height) / 6000;
  radius = std::min((halved ? (window + 1) / 2 : window) / 2, kWidestRadius);
  const unsigned tiles = std::max((size.width / 64) * (size.height / 64), 1);
  least_flat = (15 + 3 * static_cast<int>(std::bit_width(tiles - 1))) / 2 + 1;

  const double wider = 1.0 * compared.width / size.width;
  const double taller = 1.0 * compared.height / size.height;
  for (int s = 0; s < kCambiScales; ++s) {
    const int step = (halved ? 2 : 1) << s;
    const Size count = {divide_up(size.width, step), divide_up(size.height, step)};
    grids[s] = {count, wider / 2, taller / 2, wider * step, taller * step};
  }
  int dimmest = kBlack;
  while (dimmest < kWhite && luminance_of(dimmest) < options.least_luminance) ++dimmest;
  for (int d = 0; d < kCambiSteps; ++d) {
    lowest[d] = dimmest == kBlack ? 0 : dimmest - kCambiSteps - d;
    int level = kBlack;
    while (luminance_of(level + d + 2) > (1 + kVisibleContrast) * luminance_of(level + 1)) ++level;
    highest[d] = level;
  }
}

int CambiGeometry::top_count(int scale) const {
  return std::max(static_cast<int>(top_share * grids[scale].size.area()), 1);
}

FeatureValues pool_vif(const Sums& sums, int variant) {
  FeatureValues values{};
  for (int s = 0; s < kVifScales; ++s) values[s] = sums[s][1 + variant] / sums[s][0];
  return values;
}

FeatureValues pool_adm(const Sums& sums, int variant, std::span<const Grid> grids,
                       const FeatureOptions& options) {
  const Sensitivities sensitivities = adm_sensitivities(options);
  FeatureValues values{};
  double original = 0;
  double restored = 0;
  double added = 0;
  for (int s = 0; s < kAdmScales; ++s) {
    double own_original = 3 * std::cbrt(adm_region(grids[s].size).size.area() * options.noise_weight);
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
  values[kAdm3] = std::max(std::lerp(1 - values[kAim], values[kAdm2], options.detail_weight), options.least);
  return values;
}

FeatureValues pool_motion(const LayerSums& sums, Size size, Reach present, const FeatureOptions& options) {
  if (options.forced_zero != 0) return {};
  const int span = options.motion_span();
  const auto exists = [&](int at) { return at - span >= -present.before && at <= present.after; };
  const auto difference = [&](int at) {
    if (!exists(at)) return 0.0;
    return std::min(sums[kLongestReach.before + at] / size.area() * options.rate_weight, options.most);
  };
  const auto lesser = [&](int at) {
    if (!exists(at) || !exists(at + 1)) return difference(at);
    const int earlier = at + 1 - span;
    return exists(earlier) ? std::min(difference(earlier), difference(at + 1)) : difference(at + 1);
  };
  // The frames that have no difference take the first that there is.
  const auto blended = [&](int at) {
    const double value = exists(at) ? lesser(at) : difference(span - present.before);
    return std::lerp(std::min(value, options.blend_offset), value, options.blend_factor);
  };
  return {difference(0), lesser(0), options.averaged != 0 ? (blended(0) + blended(-1)) / 2 : blended(0)};
}

FeatureValues pool_cambi(const Sums& sums, const CambiGeometry& geometry, const FeatureOptions& options) {
  double score = 0;
  for (int s = 0; s < kCambiScales; ++s) score += cambi_weight(s) * sums[s][0] / geometry.top_count(s);
  return {std::min(score, options.most)};
}

}  // namespace vq
