// What helps to choose among several encodes, by the mean of each metric and by Result::cost().
#pragma once

#include "tools/gst-vq/results/bd_rate.h"
#include "tools/gst-vq/results/results.h"

namespace tool {

struct Saving {
  std::string series;
  std::string metric;
  BdRate rate;
  size_t titles = 0;  // of a mean over titles: those that have a number
};

// Where a series' hull reaches a target.
struct Reach {
  std::string series;
  Target target;
  std::optional<double> cost;
  std::optional<size_t> file;  // the cheapest of the series that is as good
  std::string reason;          // why there is no cost
};

// Among the encodes of one reference. Files are counted among all the results.
struct TitleChoice {
  using Hull = std::vector<size_t>;  // the files on it, by rising cost
  size_t first = 0;
  size_t end = 0;
  // For each metric that two files have beside a cost. Files without a series form the one named "".
  std::map<std::string, Hull> hulls;
  std::map<std::string, std::map<std::string, Hull>> series_hulls;  // by metric, and then by series
  std::vector<size_t> at_lower_rates;  // the files whose scores leave out reference frames
  std::vector<size_t> incomplete;      // those that lack a part of it, which count only where all do
  std::vector<Saving> savings;
  std::vector<Reach> reaches;
};

class Choice {
 public:
  // Of a shard or an interrupted comparison it has only the titles' files. It keeps a reference to the
  // results.
  Choice(const Results& results, const std::vector<Target>& targets);

  const TitleChoice& title_of(size_t file) const;
  bool has_hulls() const;
  bool on_hull(size_t file, const std::string& metric) const;
  bool on_series_hull(size_t file, const std::string& metric) const;
  // The files that were left off the hulls since they lack a part of the reference.
  std::vector<std::string> left_out(const TitleChoice& title) const;
  Json as_json(const std::vector<Saving>& list) const;
  Json as_json(const std::vector<Reach>& list) const;

  std::vector<std::string> series;  // the anchor first
  std::vector<TitleChoice> titles;
  std::vector<Saving> savings;  // of folders, the means over their titles

 private:
  void choose(TitleChoice& title, const std::vector<Target>& targets) const;
  void average_savings();

  const Results& results_;
};

}  // namespace tool
