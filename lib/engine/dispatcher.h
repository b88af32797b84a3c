// Hands results and notices to the observer: each notice once, and nothing after an error.
#pragma once

#include <atomic>
#include <mutex>
#include <set>

#include "lib/engine/host.h"
#include "lib/report/reporter.h"

namespace vq {

// Thread-safe. Never call it with a lock held: the observer may call back into the comparison.
class Dispatcher final : public Listener {
 public:
  // `on_failure` wakes whoever waits for the comparison, and must not throw.
  Dispatcher(
      Observer& observer, Log log, std::function<void()> on_failure = [] {})
      : observer_(observer), log_(std::move(log)), on_failure_(std::move(on_failure)) {}

  void post(const Record& result) override;
  // A fatal notice is an error, except in a live comparison.
  void tell(const Notice& notice) override;

  // For the body of a thread: what it throws becomes a fatal notice.
  template <class Body>
  void guard(const Body& body) noexcept {
    try {
      body();
    } catch (...) {
      fail(std::current_exception());
    }
  }
  void fail(const std::exception_ptr& fault) noexcept;

  void set_live(bool live) { live_ = live; }
  bool live() const { return live_; }
  bool failed() const { return failed_; }

 private:
  void set_failed();

  Observer& observer_;
  const Log log_;
  const std::function<void()> on_failure_;
  std::atomic<bool> live_ = false;
  std::atomic<bool> failed_ = false;
  std::mutex mutex_;
  std::set<std::pair<Code, std::string>> told_;
};

}  // namespace vq
