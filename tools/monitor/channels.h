// All channels by their labels, and the elements that now stand behind them.
#pragma once

#include <functional>

#include "tools/monitor/channel.h"

namespace tool {

// In seconds. A test may set its own.
struct Clock {
  std::function<double()> monotonic = [] {
    return static_cast<double>(g_get_monotonic_time()) / G_USEC_PER_SEC;
  };
  std::function<double()> wall = [] { return static_cast<double>(g_get_real_time()) / G_USEC_PER_SEC; };
};

// Not thread-safe.
class Channels {
 public:
  explicit Channels(Clock clock) : clock_(std::move(clock)) {}

  // A run begins. If the label is known, its counts and its history go on.
  void attach(const std::string& label, std::shared_ptr<GstElement> element);
  // The run is over. `stats` are its last, unless the element still has them.
  void detach(const std::string& label, const Json& stats = nullptr);
  // Null if there is none.
  Channel* find(const std::string& label);
  std::shared_ptr<GstElement> element_of(const std::string& label) const;

  // Every second. A channel that is gone is forgotten after a minute, by when Prometheus has its last counts.
  void tick();
  // Reads what is to be no older than a request.
  void refresh();
  // The fields of a vq-alarm, with `element`, for each rule that has changed since the last call. `cause` is
  // the message that has just been taken, if any.
  std::vector<Json> changes_of(const std::string& label, const Json& cause = nullptr);
  // Takes back the alarms that an element has left raised, and gives the messages that it would have posted.
  std::vector<Json> clear_posted(const std::string& label);
  // A restart is no recovery: what was raised stays so, until the new element has had the time to raise it.
  void carry_posted(const std::string& label);
  // After that, and then every second: the vq-alarm messages for those whose time is over.
  std::vector<Json> clear_carried(const std::string& label);
  // Reads the element now, and not only at the next tick.
  void catch_up(const std::string& label);

  const std::map<std::string, Channel>& all() const { return channels_; }
  bool up() const;
  bool flowing() const;
  // The elements' metric-table; empty before the first.
  const Json& metrics() const { return metrics_; }
  double now() const { return clock_.monotonic(); }
  double wall_time() const { return clock_.wall(); }

  std::string trouble;  // why the pipeline is down

 private:
  Json own_alarm(const std::string& label, const std::string& rule, bool active) const;

  Clock clock_;
  Json metrics_ = Json::object();
  std::map<std::string, Channel> channels_;
  std::map<std::string, Scorer> scorers_;
};

}  // namespace tool
