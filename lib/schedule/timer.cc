#include "lib/schedule/timer.h"

#include <pthread.h>

namespace vq {

using Clock = std::chrono::steady_clock;

Nanos monotonic_now() { return std::chrono::nanoseconds(Clock::now().time_since_epoch()).count(); }

void wait_until(std::condition_variable& condition, std::unique_lock<std::mutex>& lock, Nanos time) {
  if (time == kNever) return condition.wait(lock);
  condition.wait_until(lock, Clock::time_point(std::chrono::nanoseconds(time)));
}

void Timer::set(Nanos time) {
  const std::lock_guard lock(mutex_);
  time_ = time;
  if (stopped_ || time >= sleeps_until_) return;
  if (!thread_.joinable()) thread_ = std::thread(&Timer::run, this);
  changed_.notify_one();
}

void Timer::stop() {
  std::unique_lock lock(mutex_);
  stopped_ = true;
  std::thread thread = std::move(thread_);
  changed_.notify_one();
  lock.unlock();
  if (thread.joinable()) thread.join();
}

void Timer::run() {
  pthread_setname_np(pthread_self(), "vq-timer");
  std::unique_lock lock(mutex_);
  while (!stopped_) {
    if (time_ > monotonic_now()) {
      sleeps_until_ = time_;
      wait_until(changed_, lock, time_);
      continue;
    }
    time_ = kNever;
    lock.unlock();
    ring_();
    lock.lock();
  }
}

}  // namespace vq
