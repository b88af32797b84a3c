#include "tools/gst-vq/results/bd_rate.h"

#include <algorithm>
#include <cmath>

namespace tool {
namespace {

void sort_by_rate(RateCurve& points) {
  std::ranges::stable_sort(points, {},
                           [](const RatePoint& point) { return std::pair(point.bitrate, -point.quality); });
}

// Fritsch and Carlson's interpolation, with Moler's slopes. Every secant is positive.
class Pchip {
 public:
  explicit Pchip(const RateCurve& curve) : curve_(curve), slopes_(curve.size()) {
    const size_t last = curve.size() - 1;
    for (size_t i = 1; i < last; ++i) {
      const double left = width(i - 1) + 2 * width(i);
      const double right = 2 * width(i - 1) + width(i);
      slopes_[i] = (left + right) / (left / secant(i - 1) + right / secant(i));
    }
    slopes_[0] = last > 1 ? end_slope(0, 1) : secant(0);
    slopes_[last] = last > 1 ? end_slope(last - 1, last - 2) : secant(0);
  }

  // From the first point on.
  double integral(double quality) const {
    double sum = 0;
    for (size_t i = 0; i + 1 < curve_.size(); ++i) {
      const double x = std::clamp(quality - curve_[i].quality, 0.0, width(i));
      sum += x * (height(i) + x * (slopes_[i] / 2 + x * (square(i) / 3 + x * cube(i) / 4)));
    }
    return sum;
  }

  double at(double quality) const {
    size_t i = 0;
    while (i + 2 < curve_.size() && quality > curve_[i + 1].quality) ++i;
    const double x = quality - curve_[i].quality;
    return height(i) + x * (slopes_[i] + x * (square(i) + x * cube(i)));
  }

 private:
  double square(size_t i) const { return (3 * secant(i) - 2 * slopes_[i] - slopes_[i + 1]) / width(i); }
  double cube(size_t i) const {
    return (slopes_[i] + slopes_[i + 1] - 2 * secant(i)) / (width(i) * width(i));
  }
  double height(size_t i) const { return std::log10(curve_[i].bitrate); }
  double width(size_t i) const { return curve_[i + 1].quality - curve_[i].quality; }
  double secant(size_t i) const { return (height(i + 1) - height(i)) / width(i); }
  double end_slope(size_t outer, size_t inner) const {
    const double share = width(outer) / (width(outer) + width(inner));
    return std::max(secant(outer) + share * (secant(outer) - secant(inner)), 0.0);
  }

  const RateCurve& curve_;
  std::vector<double> slopes_;
};

}  // namespace

RateCurve convex_hull(RateCurve points) {
  sort_by_rate(points);
  RateCurve hull;
  for (const RatePoint& point : points) {
    if (!hull.empty() && point.quality <= hull.back().quality) continue;
    for (; hull.size() > 1; hull.pop_back()) {
      const RatePoint& base = hull[hull.size() - 2];
      const auto gain = [&](const RatePoint& to) {
        return (to.quality - base.quality) / (to.bitrate - base.bitrate);
      };
      if (gain(hull.back()) >= gain(point)) break;
    }
    hull.push_back(point);
  }
  return hull;
}

double bitrate_at(const RateCurve& curve, double quality) { return std::pow(10, Pchip(curve).at(quality)); }

BdRate bd_rate(const RateCurve& anchor, const RateCurve& curve) {
  const auto [lowest, low] = std::minmax(anchor.front().quality, curve.front().quality);
  const auto [high, highest] = std::minmax(anchor.back().quality, curve.back().quality);
  if (low >= high) return {.reason = "no overlap: the two curves have no quality in common"};
  const Pchip from(anchor);
  const Pchip to(curve);
  const double mean =
      (to.integral(high) - to.integral(low) - from.integral(high) + from.integral(low)) / (high - low);
  return {100 * (std::pow(10, mean) - 1), (high - low) / (highest - lowest)};
}

}  // namespace tool
