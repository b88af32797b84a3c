// The data of the HTML report. However long the film, the page gets a bounded amount.
#include <cmath>
#include <numeric>

#include "tools/gst-vq/compare/choice.h"
#include "tools/gst-vq/compare/output.h"
#include "tools/gst-vq/compare/snapshot.h"
#include "tools/gst-vq/compare/verdict.h"
#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

constexpr size_t kPoints = 1000;
constexpr size_t kBins = 40;
constexpr size_t kWorstFrames = 3;
constexpr size_t kMostPictured = 18;  // frames of all files
constexpr size_t kEvents = 50;        // of one code
constexpr ptrdiff_t kSetups = 20;

double seconds_at(const Result& result, size_t row) {
  const double time = result.frames.at("stream-time", row);
  return std::isnan(time) ? result.frames.at("frame", row) / 25 : time / 1e9;
}

// The time, the mean and the worst score of each run of frames.
Json series(const Result& result, const std::string& metric) {
  const Frames& frames = result.frames;
  const bool higher = metric_table()[metric]["higher-is-better"];
  const size_t run = (frames.size() + kPoints - 1) / kPoints;
  Json points = Json::array();
  for (size_t first = 0; first < frames.size(); first += run) {
    std::vector<double> scores;
    for (size_t row = first; row < std::min(first + run, frames.size()); ++row) {
      if (const double score = frames.at(metric, row); !std::isnan(score)) scores.push_back(score);
    }
    if (scores.empty()) continue;
    points.push_back({seconds_at(result, first),
                      std::reduce(scores.begin(), scores.end()) / static_cast<double>(scores.size()),
                      higher ? std::ranges::min(scores) : std::ranges::max(scores)});
  }
  return points;
}

// On the same bins for every file.
Json histogram(const Results& results, const Frames& frames, const std::string& metric) {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const Result& result : results.files) {
    low = std::min(low, result.summary.value(metric + "-min", low));
    high = std::max(high, result.summary.value(metric + "-max", high));
  }
  const double width = std::max(high - low, 1e-3) / kBins;
  std::vector<size_t> counts(kBins);
  for (size_t row = 0; row < frames.size(); ++row) {
    if (const double score = frames.at(metric, row); !std::isnan(score))
      ++counts[static_cast<size_t>(std::clamp((score - low) / width, 0.0, kBins - 1.0))];
  }
  return {{"low", low}, {"width", width}, {"counts", counts}};
}

// At least a second apart, or one bad scene would supply them all.
Json worst_frames(const Results& results, const Result& result, const std::string& metric, bool pictured) {
  const size_t most = std::clamp<size_t>(kMostPictured / results.files.size(), 1, kWorstFrames);
  const Frames& frames = result.frames;
  const double sign = metric_table()[metric]["higher-is-better"] == true ? 1 : -1;
  std::vector<std::pair<double, size_t>> ranking;
  for (size_t row = 0; row < frames.size(); ++row) {
    if (const double score = frames.at(metric, row); !std::isnan(score))
      ranking.emplace_back(sign * score, row);
  }
  Json worst = Json::array();
  while (!ranking.empty() && worst.size() < most) {
    const size_t row = std::ranges::min(ranking).second;
    std::erase_if(ranking, [&](const auto& other) {
      return std::abs(seconds_at(result, other.second) - seconds_at(result, row)) < 1;
    });
    Json frame = frames.row(row);
    frame["seconds"] = seconds_at(result, row);
    try {
      if (!pictured)
        throw Failure("only " + std::to_string(kMostPictured) + " files have them, those on the hull first");
      Snapshot shown = snapshot(results, result, frames.row(row), metric);
      frame["pictures"] = std::move(shown.pictures);
      frame["lag"] = shown.lag;
    } catch (const Failure& failure) {
      frame["excuse"] = failure.what();
    }
    worst.push_back(std::move(frame));
  }
  return worst;
}

// The most perceptual one.
std::string lead_of(const std::vector<std::string>& metrics) {
  return std::ranges::max(metrics, {},
                          [](const std::string& name) { return metric_table()[name]["rank"].get<int>(); });
}

std::vector<size_t> files_with_pictures(const Results& results, const Choice& choice) {
  std::vector<size_t> files(results.files.size());
  std::iota(files.begin(), files.end(), 0);
  std::ranges::stable_partition(files, [&](size_t i) {
    const std::vector<std::string> metrics = results.files[i].metrics();
    return !metrics.empty() && choice.on_hull(i, lead_of(metrics));
  });
  files.resize(std::min(files.size(), kMostPictured));
  return files;
}

}  // namespace

void write_report(std::ostream& out, const Results& results) {
  const Choice choice(results);
  const std::vector<size_t> pictured = files_with_pictures(results, choice);
  Json data = {{"reference", results.reference},
               {"partial", results.partial},
               {"shard", results.shard ? results.shard->text() : ""},
               {"metrics", metric_table()},
               {"hulls", choice.hulls},
               {"atLowerRates", choice.at_lower_rates},
               {"failed", results.failed},
               {"series", choice.series},
               {"savings", choice.savings_as_json()},
               {"files", Json::array()}};
  for (const Result& result : results.files) {
    Json file = {{"path", result.path},
                 {"series", result.series},
                 {"bitrate", result.bitrate},
                 {"summary", result.summary},
                 {"setup", std::vector(result.setups.begin(),
                                       result.setups.begin() +
                                           std::min<ptrdiff_t>(std::ssize(result.setups), kSetups))},
                 {"findings", findings_as_json(abridged(findings_of(results, result), kEvents))},
                 {"charts", Json::object()},
                 {"worst", Json::array()}};
    const std::vector<std::string> metrics = result.metrics();
    for (const std::string& metric : metrics)
      file["charts"][metric] = {{"series", series(result, metric)},
                                {"histogram", histogram(results, result.frames, metric)},
                                {"worstAt", result.time_of(result.summary[metric + "-worst-frame"]) / 1e9}};
    if (!metrics.empty()) {
      file["lead"] = lead_of(metrics);
      file["worst"] =
          worst_frames(results, result, file["lead"], std::ranges::count(pictured, data["files"].size()) > 0);
    }
    data["files"].push_back(std::move(file));
  }
  out << page("report", data, {"curves.js"});
}

}  // namespace tool
