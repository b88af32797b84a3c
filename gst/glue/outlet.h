// Pushes on a source pad from a thread of its own, so that one sink cannot hold up another.
#pragma once

#include <gst/gst.h>

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "gst/glue/handles.h"

namespace vq {

// Thread-safe. A task that throws has failed. `on_progress` is called after each task, with no lock held.
class Outlet {
 public:
  using Task = std::function<GstFlowReturn()>;

  Outlet(GstPad* pad, std::function<void()> on_progress)
      : pad_(own_ref(pad)), on_progress_(std::move(on_progress)) {}
  ~Outlet() { stop(); }
  Outlet(const Outlet&) = delete;
  Outlet& operator=(const Outlet&) = delete;

  GstPad* pad() const { return pad_.get(); }
  void post(Task task);
  void post(Owned<GstEvent> event);

  // Both forward the event. A flush-stop that would have to wait longer than `patience` is queued.
  void flush_start(GstEvent* event);
  void flush_stop(GstEvent* event, std::chrono::milliseconds patience);
  // Drops what waits and takes nothing more. stop() also waits for the task that runs.
  void close();
  void stop();
  // Whether the caller is inside one of its tasks, as a probe of its pad is. Then it must not wait for
  // anything here.
  bool is_own_thread() const;
  // False if it is still busy after `patience`.
  bool wait_idle(std::chrono::milliseconds patience);

  // Tasks that wait or run.
  size_t load() const;
  // The result of the last task.
  GstFlowReturn flow() const;

  static constexpr std::chrono::milliseconds kForever = std::chrono::hours(24 * 365);

 private:
  void discard_waiting(bool closing);
  void run();

  const Owned<GstPad> pad_;
  const std::function<void()> on_progress_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Task> tasks_;
  bool busy_ = false;
  bool flushing_ = false;
  bool closed_ = false;
  GstFlowReturn flow_ = GST_FLOW_OK;
  std::thread::id runner_;
  std::thread thread_;
};

}  // namespace vq
