#include "tools/gst-vq/report/picks.h"

#include <iostream>
#include <numeric>

#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

constexpr double kApart = GST_SECOND;  // or one bad scene would supply them all
constexpr const char* kTime = "reference-stream-time";

struct Candidate {
  size_t round;  // 0 for a file's worst frame, 1 for its next
  double rank;   // within the round, the lowest first
  size_t file;
  double time;
};

// Among the rungs of a ladder, the frame that falls furthest below its own file comes first. Among the titles
// of folders, the worst of all does.
void add_candidates(std::vector<Candidate>& candidates, const Results& results, size_t file) {
  constexpr size_t kEach = 3;
  const Result& result = results.files[file];
  const std::string metric = result.lead_metric();
  if (metric.empty()) return;
  const double sign = sign_of(metric);
  const double usual = results.folders.empty() ? result.summary[metric + "-mean"].get<double>() : 0;
  std::vector<std::pair<double, double>> ranking;
  for (size_t row = 0; row < result.frames.size(); ++row) {
    const double rank = sign * (result.frames.at(metric, row) - usual);
    if (const double time = result.frames.at(kTime, row); !std::isnan(rank) && time >= 0)
      ranking.emplace_back(rank, time);
  }
  for (size_t round = 0; round < kEach && !ranking.empty(); ++round) {
    const std::pair<double, double> worst = std::ranges::min(ranking);
    candidates.push_back({round, worst.first, file, worst.second});
    std::erase_if(ranking, [&](const auto& other) { return std::abs(other.second - worst.second) < kApart; });
  }
}

// Its time, and the first file that has scored it.
std::optional<std::pair<double, size_t>> find_named(const NamedFrame& named, const Results& results,
                                                    const TitleChoice& title) {
  const auto wanted = static_cast<double>(named.time + GST_MSECOND / 2);
  std::optional<std::pair<double, size_t>> found;
  for (size_t file = title.first; file < title.end; ++file) {
    const Frames& frames = results.files[file].frames;
    for (size_t row = 0; row < frames.size(); ++row) {
      const double time = frames.at(kTime, row);
      const bool is_it = named.number
                             ? frames.at("reference-frame", row) == static_cast<double>(*named.number)
                             : time <= wanted && wanted < time + frames.at("duration", row) + GST_MSECOND;
      if (is_it && time >= 0 && (!found || time > found->first)) found = {time, file};
    }
  }
  return found;
}

Pick pick_at(const Results& results, const Choice& choice, size_t owner, double time) {
  constexpr size_t kMostFiles = 40;
  const TitleChoice& title = choice.title_of(owner);
  Pick pick = {static_cast<size_t>(&title - choice.titles.data()), time, owner};
  pick.files.resize(title.end - title.first);
  std::iota(pick.files.begin(), pick.files.end(), title.first);
  std::ranges::stable_sort(pick.files, {}, [&](size_t file) {
    return file == owner ? 0 : choice.on_hull(file, results.files[file].lead_metric()) ? 1 : 2;
  });
  pick.files.resize(std::min(pick.files.size(), kMostFiles));
  pick.pixels =
      std::max(results.files[owner].reference_pixels(), 1.0) * static_cast<double>(pick.files.size() + 1);
  return pick;
}

}  // namespace

std::optional<size_t> row_against(const Result& result, double time) {
  const std::string metric = result.lead_metric();
  std::optional<size_t> worst;
  for (size_t row = 0; row < result.frames.size() && !metric.empty(); ++row) {
    if (result.frames.at(kTime, row) != time) continue;
    if (!worst || sign_of(metric) * (result.frames.at(metric, row) - result.frames.at(metric, *worst)) < 0)
      worst = row;
  }
  return worst;
}

std::vector<Pick> pick_frames(const Options& options, const Results& results, const Choice& choice,
                              size_t characters) {
  constexpr double kLeastPerPixel = 0.17;  // characters
  std::vector<Pick> picks;
  double pixels = 0;
  const auto has_near = [&](size_t file, double time, double within) {
    return std::ranges::any_of(picks, [&](const Pick& pick) {
      return &choice.titles[pick.title] == &choice.title_of(file) && std::abs(pick.time - time) <= within;
    });
  };
  for (const NamedFrame& named : options.report_frames) {
    bool is_found = false;
    for (const TitleChoice& title : choice.titles) {
      const auto found = find_named(named, results, title);
      is_found = is_found || found;
      if (!found || has_near(found->second, found->first, 0)) continue;
      Pick& pick = picks.emplace_back(pick_at(results, choice, found->second, found->first));
      pick.named_as = named.text;
      pixels += pick.pixels;
    }
    if (!is_found && !results.shard)
      std::cerr << "gst-vq: warning: --report-frames " << printable(named.text)
                << ": no frame was scored against that one of the reference\n";
  }

  std::vector<Candidate> candidates;
  for (size_t file = 0; file < results.files.size(); ++file) add_candidates(candidates, results, file);
  std::ranges::stable_sort(candidates, {},
                           [](const Candidate& each) { return std::pair(each.round, each.rank); });
  const size_t named = picks.size();
  const size_t most = results.folders.empty() ? 6 : 12;
  // A file's very worst frame may lie beside another's, and is shown if there is room in the end.
  for (const double within : {kApart - 1, 0.0}) {
    for (const auto& [round, rank, file, time] : candidates) {
      if (picks.size() == named + most || (within == 0 && round > 0) || has_near(file, time, within))
        continue;
      Pick pick = pick_at(results, choice, file, time);
      if (picks.size() > named && (pixels + pick.pixels) * kLeastPerPixel > static_cast<double>(characters))
        continue;
      pixels += pick.pixels;
      picks.push_back(std::move(pick));
    }
  }
  return picks;
}

}  // namespace tool
