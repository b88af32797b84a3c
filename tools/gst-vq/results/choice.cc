#include "tools/gst-vq/results/choice.h"

#include "tools/gst-vq/metrics.h"
#include "tools/gst-vq/results/verdict.h"

namespace tool {
namespace {

RateCurve points_of(const Results& results, const TitleChoice& title, const std::string& metric,
                    const std::optional<std::string>& series = {}) {
  RateCurve points;
  for (size_t i = title.first; i < title.end; ++i) {
    const Result& result = results.files[i];
    if (result.cost() > 0 && result.summary.contains(headline_of(metric)) &&
        (!series || result.series == *series))
      points.push_back(
          {result.cost(), sign_of(metric) * result.summary[headline_of(metric)].get<double>(), i});
  }
  const auto is_incomplete = [&](const RatePoint& point) {
    return std::ranges::count(title.incomplete, point.file) > 0;
  };
  if (!std::ranges::all_of(points, is_incomplete)) std::erase_if(points, is_incomplete);
  return points;
}

// All of them, if none is.
RateCurve at_full_rate(const RateCurve& points, const std::vector<size_t>& at_lower_rates) {
  RateCurve full = points;
  std::erase_if(full,
                [&](const RatePoint& point) { return std::ranges::count(at_lower_rates, point.file) > 0; });
  return full.empty() ? points : full;
}

// A lower rate is flattered by scores that ignore the frames that it leaves out. Such a file may be on the
// hull, but pushes no other off it.
std::vector<size_t> hull_of(const RateCurve& points, const std::vector<size_t>& at_lower_rates) {
  const RateCurve full = at_full_rate(points, at_lower_rates);
  RateCurve kept = convex_hull(full);
  for (const RatePoint& point : full.size() < points.size() ? points : RateCurve()) {
    RateCurve with_it = full;
    with_it.push_back(point);
    if (std::ranges::count(at_lower_rates, point.file) > 0 &&
        std::ranges::count(convex_hull(with_it), point.file, &RatePoint::file) > 0)
      kept.push_back(point);
  }
  std::ranges::stable_sort(kept, {}, &RatePoint::bitrate);
  std::vector<size_t> files;
  std::ranges::transform(kept, std::back_inserter(files), &RatePoint::file);
  return files;
}

BdRate saving_of(const std::array<std::string, 2>& names, const std::array<RateCurve, 2>& points,
                 const std::vector<size_t>& at_lower_rates) {
  constexpr size_t kLeastPoints = 4;
  std::array<RateCurve, 2> hulls;
  for (size_t i = 0; i < hulls.size(); ++i) {
    if (points[i].size() < kLeastPoints) {
      return {.reason = "too few points: " + names[i] + " has " + std::to_string(points[i].size()) +
                        " with a bitrate and this score, and " + std::to_string(kLeastPoints) +
                        " are needed"};
    }
    hulls[i] = convex_hull(at_full_rate(points[i], at_lower_rates));
    if (hulls[i].size() < 2)
      return {.reason = "not monotonic: no file of " + names[i] + " is better than its cheapest"};
  }
  return bd_rate(hulls[0], hulls[1]);
}

// The hull is not drawn on beyond its ends.
Reach reach_of(const std::string& series, const Target& target, const RateCurve& points) {
  Reach reach = {series, target};
  const double sign = sign_of(target.metric);
  const double wanted = sign * target.score;
  const RateCurve hull = convex_hull(points);
  const auto score_of = [&](const RatePoint& point) {
    return fixed(sign * point.quality, metric_table()[target.metric]["decimals"].get<int>() + 1);
  };
  double least = HUGE_VAL;
  for (const RatePoint& point : points) {
    if (point.quality >= wanted && point.bitrate < least) least = point.bitrate, reach.file = point.file;
  }
  if (hull.empty()) {
    reach.reason = "no points: no file has a bitrate and this score";
  } else if (!reach.file) {
    reach.reason = "not reached: the best file has " + score_of(hull.back());
  } else if (hull[0].quality > wanted) {
    reach.reason = "exceeded: the cheapest file already has " + score_of(hull[0]);
  } else {
    reach.cost = hull.size() > 1 ? bitrate_at(hull, wanted) : hull[0].bitrate;
  }
  return reach;
}

}  // namespace

Choice::Choice(const Results& results, const std::vector<Target>& targets) : results_(results) {
  for (size_t i = 0; i < results.files.size(); ++i) {
    if (i == 0 || results.files[i].title != results.files[i - 1].title) titles.push_back({i});
    titles.back().end = i + 1;
  }
  if (results.partial || results.shard) return;
  // In the order of the command line, also if the first title lacks a folder.
  for (const std::string& folder : results.folders.empty() ? std::vector<std::string>{""} : results.folders) {
    for (const Result& result : results.files) {
      if (result.folder == folder && !result.series.empty()) add_once(series, result.series);
    }
  }
  for (TitleChoice& title : titles) choose(title, targets);
  if (results.folders.empty() && !titles.empty()) savings = titles[0].savings;
  if (!results.folders.empty()) average_savings();
}

void Choice::choose(TitleChoice& title, const std::vector<Target>& targets) const {
  std::vector<std::string> metrics;
  std::vector<std::string> own_series;
  for (size_t i = title.first; i < title.end; ++i) {
    const Result& result = results_.files[i];
    add_once(own_series, result.series);
    for (const std::string& metric : result.metrics()) add_once(metrics, metric);
    if (has_lower_rate(results_, result)) title.at_lower_rates.push_back(i);
    if (lacks_a_part(results_, result)) title.incomplete.push_back(i);
  }
  const auto points = [&](const std::string& metric, const std::optional<std::string>& name = {}) {
    return points_of(results_, title, metric, name);
  };
  for (const std::string& metric : metrics) {
    if (points(metric).size() + title.incomplete.size() < 2 || title.end - title.first < 2 ||
        points(metric).empty())
      continue;
    title.hulls[metric] = hull_of(points(metric), title.at_lower_rates);
    for (const std::string& name : own_series)
      title.series_hulls[metric][name] = hull_of(points(metric, name), title.at_lower_rates);
  }
  for (size_t i = 1; i < series.size(); ++i) {
    for (const std::string& metric : metrics) {
      title.savings.push_back(
          {series[i], metric,
           saving_of({series[0], series[i]}, {points(metric, series[0]), points(metric, series[i])},
                     title.at_lower_rates)});
    }
  }
  for (const Target& target : targets) {
    for (const std::string& name : own_series)
      title.reaches.push_back(
          reach_of(name, target, at_full_rate(points(target.metric, name), title.at_lower_rates)));
  }
}

void Choice::average_savings() {
  for (const TitleChoice& title : titles) {
    for (const Saving& own : title.savings) {
      const auto known = std::ranges::find_if(
          savings, [&](const Saving& sum) { return sum.series == own.series && sum.metric == own.metric; });
      Saving& sum = known != savings.end()
                        ? *known
                        : savings.emplace_back(Saving{own.series, own.metric, {.reason = own.rate.reason}});
      if (!own.rate.percent) continue;
      sum.rate = {sum.rate.percent.value_or(0) + *own.rate.percent, sum.rate.overlap + own.rate.overlap};
      ++sum.titles;
    }
  }
  for (Saving& sum : savings) {
    const auto count = static_cast<double>(sum.titles);
    if (sum.rate.percent) sum.rate = {*sum.rate.percent / count, sum.rate.overlap / count};
  }
}

const TitleChoice& Choice::title_of(size_t file) const {
  return *std::ranges::upper_bound(titles, file, {}, &TitleChoice::end);
}

bool Choice::has_hulls() const {
  return std::ranges::any_of(titles, [](const TitleChoice& title) { return !title.hulls.empty(); });
}

bool Choice::on_hull(size_t file, const std::string& metric) const {
  const auto& hulls = title_of(file).hulls;
  return hulls.contains(metric) && std::ranges::count(hulls.at(metric), file) > 0;
}

bool Choice::on_series_hull(size_t file, const std::string& metric) const {
  const auto& hulls = title_of(file).series_hulls;
  return hulls.contains(metric) &&
         std::ranges::count(hulls.at(metric).at(results_.files[file].series), file) > 0;
}

std::vector<std::string> Choice::left_out(const TitleChoice& title) const {
  std::vector<std::string> names;
  if (title.hulls.empty() || title.incomplete.size() == title.end - title.first) return names;
  for (const size_t file : title.incomplete) names.push_back(results_.files[file].name());
  return names;
}

Json Choice::as_json(const std::vector<Saving>& list) const {
  Json entries = Json::array();
  for (const auto& [name, metric, rate, count] : list) {
    entries.push_back({{"series", name},
                       {"anchor", series[0]},
                       {"metric", metric},
                       {"percent", rate.percent ? Json(*rate.percent) : Json()},
                       {"overlap", rate.percent ? Json(rate.overlap) : Json()},
                       {"reason", rate.percent ? Json() : Json(rate.reason)}});
    if (count > 0) entries.back()["titles"] = count;
  }
  return entries;
}

Json Choice::as_json(const std::vector<Reach>& list) const {
  Json entries = Json::array();
  for (const auto& [name, target, cost, file, reason] : list) {
    const bool of_image = file && results_.files[*file].image_bytes > 0;
    Json entry = {{"series", name.empty() ? Json() : Json(name)},
                  {"metric", target.metric},
                  {"target", target.score},
                  {"bitrate", cost && !of_image ? Json(std::llround(*cost)) : Json()},
                  {"cheapest", file ? Json(results_.files[*file].name()) : Json()},
                  {"reason", cost ? Json() : Json(reason)}};
    if (cost && of_image) entry["bits-per-pixel"] = *cost;
    entries.push_back(std::move(entry));
  }
  return entries;
}

}  // namespace tool
