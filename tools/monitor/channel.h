// What is known of one vqcompare or vqprobe over all its runs, in bounded memory.
#pragma once

#include <deque>
#include <map>

#include "tools/monitor/scorer.h"

namespace tool {

// Times are in seconds on the monotonic clock, and `metrics` is the element's metric-table. Not thread-safe.
struct Channel {
  static constexpr double kHistory = 3600;
  static constexpr double kRecent = 600;  // for how long an alarm or a warning still marks the channel

  struct Point {
    double time;
    double mean;   // of the second before
    double worst;  // frame in it
  };
  struct Score {
    std::string metric;
    std::vector<double> bounds;
    std::vector<uint64_t> counts;  // the last is for all above the bounds
    bool higher_is_better = true;
    double sum = 0;
    // Since the last tick.
    double recent_sum = 0;
    double recent_worst = 0;
    uint64_t recent_count = 0;
    std::deque<Point> history;  // only of a metric's main field, and of those that rules name
  };
  struct Rule {
    bool posted = false;  // as active, by the element
    bool raised = false;
    uint64_t times = 0;  // that it was raised
    // If an element posted it before a restart: for how many seconds its successors have had frames.
    std::optional<double> carried_for;
  };
  struct Note {
    double time;
    std::string text;
    bool is_warning;  // and not only a finding
  };

  explicit Channel(double now) : heard_at(now) {}

  void add_frame(const Json& frame, const Json& metrics);
  void add_note(Note note);
  void set_status(const Json& status, double now);
  // Every second: adds a point to the history.
  void tick(Reading now_read, const Json& metrics, double now);
  // Between two ticks: takes in the scores and the bytes since the last.
  void catch_up(Reading now_read, const Json& metrics, double now);
  // Its counts so far are set aside.
  void end_run();

  // Over all runs. The names are those of vq-summary.
  uint64_t count(const std::string& name) const;
  // By the reason: interval, overload, memory, suspended or other.
  std::vector<std::pair<const char*, uint64_t>> skipped() const;
  uint64_t bytes() const { return earlier_bytes + reading.bytes.value_or(0); }
  double age(double now) const { return now - heard_at; }
  // An element cannot say that there is no signal while it is not running, and a new one has seen no silence.
  bool holds(const std::string& rule, double now) const;
  bool is_dead(double now) const;
  bool is_locked(double now) const { return locked && !is_dead(now); }
  // The most perceptual metric that has scored lately, or empty.
  std::string main_metric(const Json& metrics, double now) const;
  // The mean of the last few seconds, if there is any.
  static std::optional<double> lately(const std::deque<Point>& history, double now);

  std::map<std::string, Score> scores;  // by field
  std::deque<Point> bitrates;           // in bits a second
  std::map<std::string, Rule> rules;
  std::deque<Note> notes;
  Reading reading;
  std::map<std::string, uint64_t> earlier;  // the counts of the runs before
  uint64_t earlier_bytes = 0;
  bool playing = false;
  double heard_at;     // or when the monitor met it
  bool heard = false;  // in this run
  bool heard_ever = false;
  bool locked = false;
  std::optional<double> delay;
  std::optional<double> alarmed_at;  // when one was last cleared
  std::optional<double> gone_at;     // when its application removed it

 private:
  Score& score_of(const std::string& field, const Json& metric, const std::string& name);
  void add_means(const Json& stats, const Json& metrics);
  void add_bitrate(const Reading& now_read, double now);

  std::optional<std::pair<uint64_t, uint64_t>>
      coded_until_;  // the bytes and the running time of the last point
};

}  // namespace tool
