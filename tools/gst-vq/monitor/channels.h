// What is known of each vqcompare and vqprobe of a pipeline, in bounded memory.
#pragma once

#include <deque>
#include <map>
#include <optional>

#include "tools/gst-vq/support.h"

namespace tool {

// An element's path within its pipeline: its name, unless it is inside a bin.
std::string label_of(GstObject* element);

class Channels {
 public:
  // The elements of a run. In each later one they take the places and labels of the first's, and the counts
  // go on.
  void adopt(GstElement* pipeline);
  // The run is over, and its elements have stopped.
  void retire();
  void set_up(bool up) { up_ = up; }
  bool empty() const { return channels_.empty(); }
  bool has(const std::string& label) const { return channels_.contains(label); }
  // As label_of(), but the same in every run.
  std::string label(GstObject* element) const;

  void take(const std::string& label, const std::string& kind, const Json& message);
  void take_warning(const std::string& label, const std::string& text);
  // Why the pipeline is down.
  void set_trouble(std::string text) { trouble_ = std::move(text); }
  // Reads the counts, and adds a point to the history.
  void tick();
  // Reads what is to be no older than a request.
  void refresh();
  bool flowing() const;
  // The alarms that a new run's elements know nothing of, as messages that clear them.
  std::vector<Json> clear_alarms();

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
    std::shared_ptr<GstElement> element;  // while it runs
    std::map<std::string, Score> scores;
    std::map<std::string, bool> alarms;
    std::deque<std::string> warnings;
    Json stats = Json::object();
    std::map<std::string, uint64_t> earlier;  // the counts of the runs before
    int logs = 1;                             // that have been begun
    double hold = 1;
    double heard_at = 0;  // or when the monitor began
    bool heard = false;   // in this run
    bool heard_ever = false;
    bool locked = false;
    std::optional<double> delay;

    uint64_t count(const std::string& name) const;
    double age() const;
  };
  bool is_dead(const Channel& channel) const;
  bool is_locked(const Channel& channel) const { return channel.locked && !is_dead(channel); }
  std::map<std::string, bool> alarms_of(const Channel& channel) const;

  std::map<std::string, Channel> channels_;
  std::vector<std::string> order_;  // of the labels, as a pipeline lists its elements
  bool up_ = false;
  std::string trouble_;
};

}  // namespace tool
