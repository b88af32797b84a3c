#include "tools/gst-vq/compare/choice.h"

#include <cmath>

#include "tools/gst-vq/compare/verdict.h"
#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

// The bitrate is rounded as it is stored, so that stored results give the same.
RateCurve points_of(const Results& results, const std::string& metric) {
  const double sign = metric_table()[metric]["higher-is-better"] == true ? 1 : -1;
  RateCurve points;
  for (size_t i = 0; i < results.files.size(); ++i) {
    const Result& result = results.files[i];
    if (result.bitrate >= 1 && result.summary.contains(headline_of(metric)))
      points.push_back(
          {std::round(result.bitrate), sign * result.summary[headline_of(metric)].get<double>(), i});
  }
  return points;
}

// A lower rate is flattered by scores that ignore the frames that it leaves out. Such a file may be on the
// hull, but pushes no other off it.
std::vector<size_t> hull_of(const RateCurve& points, const std::vector<size_t>& at_lower_rates) {
  const auto is_lower = [&](const RatePoint& point) {
    return std::ranges::count(at_lower_rates, point.file) > 0;
  };
  RateCurve full = points;
  std::erase_if(full, is_lower);
  if (full.empty()) full = points;
  RateCurve kept = convex_hull(full);
  for (const RatePoint& point : full.size() < points.size() ? points : RateCurve()) {
    RateCurve with_it = full;
    with_it.push_back(point);
    if (is_lower(point) && std::ranges::count(convex_hull(with_it), point.file, &RatePoint::file) > 0)
      kept.push_back(point);
  }
  std::ranges::stable_sort(kept, {}, &RatePoint::bitrate);
  std::vector<size_t> files;
  std::ranges::transform(kept, std::back_inserter(files), &RatePoint::file);
  return files;
}

}  // namespace

Choice::Choice(const Results& results) {
  if (results.partial || results.shard) return;
  std::vector<std::string> metrics;
  for (const Result& result : results.files) {
    if (!result.series.empty()) add_once(series, result.series);
    for (const std::string& metric : result.metrics()) add_once(metrics, metric);
  }
  for (size_t i = 0; i < results.files.size(); ++i) {
    if (has_lower_rate(results, results.files[i])) at_lower_rates.push_back(i);
  }
  for (const std::string& metric : metrics) {
    const RateCurve points = points_of(results, metric);
    if (points.size() > 1) hulls[metric] = hull_of(points, at_lower_rates);
  }
  for (size_t i = 1; i < series.size(); ++i) {
    for (const std::string& metric : metrics) {
      const auto curve = [&](const std::string& name) {
        RateCurve points = points_of(results, metric);
        std::erase_if(points,
                      [&](const RatePoint& point) { return results.files[point.file].series != name; });
        return points;
      };
      savings.push_back(
          {series[i], metric, bd_rate(series[0], curve(series[0]), series[i], curve(series[i]))});
    }
  }
}

bool Choice::on_hull(size_t file, const std::string& metric) const {
  return hulls.contains(metric) && std::ranges::count(hulls.at(metric), file) > 0;
}

Json Choice::savings_as_json() const {
  Json list = Json::array();
  for (const auto& [name, metric, rate] : savings) {
    list.push_back({{"series", name},
                    {"anchor", series[0]},
                    {"metric", metric},
                    {"percent", rate.percent ? Json(*rate.percent) : Json()},
                    {"overlap", rate.percent ? Json(rate.overlap) : Json()},
                    {"reason", rate.percent ? Json() : Json(rate.reason)}});
  }
  return list;
}

}  // namespace tool
