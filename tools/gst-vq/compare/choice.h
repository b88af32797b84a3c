// What helps to choose among several encodes, by the mean of each metric.
#pragma once

#include "tools/gst-vq/compare/bd_rate.h"
#include "tools/gst-vq/compare/results.h"

namespace tool {

struct Choice {
  struct Saving {
    std::string series;
    std::string metric;
    BdRate rate;
  };
  // For each metric that two files have beside a bitrate: the files on the convex hull, by rising bitrate.
  std::map<std::string, std::vector<size_t>> hulls;
  std::vector<size_t> at_lower_rates;  // the files whose scores leave out reference frames
  std::vector<std::string> series;     // the anchor first
  std::vector<Saving> savings;

  // Empty for a shard, or if the comparison was interrupted.
  explicit Choice(const Results& results);
  bool on_hull(size_t file, const std::string& metric) const;
  Json savings_as_json() const;
};

}  // namespace tool
