// What is known of each vqcompare and vqprobe of a pipeline, in bounded memory.
#pragma once

#include <deque>
#include <map>

#include "tools/gst-vq/support.h"

namespace tool {

// An element's path within its pipeline: its name, unless it is inside a bin.
std::string label_of(GstObject* element);

class Channels {
 public:
  void take(const std::string& label, const std::string& kind, const Json& message);
  void take_warning(const std::string& label, const std::string& text);
  // Finds the elements, reads their counts and rules, and adds a point to their history.
  void tick(GstElement* pipeline);
  bool empty() const { return channels_.empty(); }

  // In Prometheus's text format 0.0.4.
  std::string exposition() const;
  // For the dashboard.
  Json status() const;

 private:
  struct Score {
    std::vector<double> bounds;
    std::vector<uint64_t> counts;  // the last is for all above the bounds
    bool higher_is_better = true;
    double sum = 0;
    // Since the last tick.
    double recent_sum = 0;
    double recent_worst = 0;
    uint64_t recent_count = 0;
    std::deque<std::array<double, 3>> history;  // the time, the mean and the worst
  };
  struct Channel {
    std::map<std::string, Score> scores;
    std::map<std::string, bool> alarms;
    std::deque<std::string> warnings;
    Json stats = Json::object();
  };
  void visit(GstElement* element);

  std::map<std::string, Channel> channels_;
};

}  // namespace tool
