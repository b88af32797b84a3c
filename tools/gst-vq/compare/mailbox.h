// Brings what happens on the engine's threads to the main one, in order.
#pragma once

#include <condition_variable>
#include <mutex>
#include <variant>
#include <vector>

#include "lib/engine/host.h"

namespace tool {

struct Event {
  struct Alert {
    vq::Notice notice;
    vq::Severity severity;
  };
  struct Ended {};  // the final summary has come
  struct Shown {
    vq::Record row;  // for Result::shown
  };
  struct HeatmapClosed {
    std::string error;  // empty if the file is whole
  };

  size_t file;  // among those of the pass
  std::variant<vq::Record, vq::Notice, Alert, Shown, Ended, HeatmapClosed> what;
};

// Thread-safe.
class Mailbox {
 public:
  // Only an urgent event wakes the reader, so that it takes the frames' results in batches.
  void post(Event event, bool urgent) {
    const std::lock_guard lock(mutex_);
    events_.push_back(std::move(event));
    urgent_ = urgent_ || urgent;
    if (urgent) arrived_.notify_one();
  }

  std::vector<Event> take(std::chrono::milliseconds patience) {
    std::unique_lock lock(mutex_);
    arrived_.wait_for(lock, patience, [&] { return urgent_; });
    urgent_ = false;
    return std::exchange(events_, {});
  }

 private:
  std::mutex mutex_;
  std::condition_variable arrived_;
  std::vector<Event> events_;
  bool urgent_ = false;
};

}  // namespace tool
