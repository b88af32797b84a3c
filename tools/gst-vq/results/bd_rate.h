// Rate-quality curves: their convex hull, and the Bjontegaard delta rate (ITU-T HSTP-VID-WPOM).
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace tool {

struct RatePoint {
  double bitrate;
  double quality;  // higher is better
  size_t file;
};
using RateCurve = std::vector<RatePoint>;

// The points that no other, and no mix of two others, beats. By rising bitrate.
RateCurve convex_hull(RateCurve points);

struct BdRate {
  std::optional<double> percent;  // more bits than the anchor takes for the same quality
  double overlap = 0;             // the share of the two curves' range of quality that both cover
  std::string reason;             // why there is no number
};
// These take convex hulls of two points or more. Between those, the logarithm of the bitrate is a monotone
// piecewise cubic of the quality, as JVET has it.
BdRate bd_rate(const RateCurve& anchor, const RateCurve& curve);
// The quality must lie within the curve's range.
double bitrate_at(const RateCurve& curve, double quality);

}  // namespace tool
