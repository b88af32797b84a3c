// Calls a function when a time has come.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "lib/pairing/frame.h"

namespace vq {

Nanos monotonic_now();
// Until a notification, or a time on that clock, which may be kNever.
void wait_until(std::condition_variable& condition, std::unique_lock<std::mutex>& lock, Nanos time);

// Thread-safe. The function must not throw. It runs with no lock held, on a thread that is started when first
// needed.
class Timer {
 public:
  explicit Timer(std::function<void()> ring) : ring_(std::move(ring)) {}
  ~Timer() { stop(); }
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;

  // Replaces the time that was set before.
  void set(Nanos time);
  // For good. Waits for a call that is under way.
  void stop();

 private:
  void run();

  const std::function<void()> ring_;
  std::mutex mutex_;
  std::condition_variable changed_;
  Nanos time_ = kNever;
  Nanos sleeps_until_ = kNever;
  bool stopped_ = false;
  std::thread thread_;
};

}  // namespace vq
