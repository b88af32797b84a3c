#include "tools/monitor/inbox.h"

#include <utility>

namespace tool {

Inbox::Inbox() {
  static GSourceFuncs functions = {
      .dispatch = [](GSource*, GSourceFunc callback, gpointer self) { return callback(self); }};
  source_ = g_source_new(&functions, sizeof(GSource));
  const auto on_mail = [](gpointer self) -> gboolean {
    return static_cast<Inbox*>(self)->drain(), G_SOURCE_CONTINUE;
  };
  g_source_set_callback(source_, on_mail, this, nullptr);
  g_source_attach(source_, g_main_context_get_thread_default());
}

Inbox::~Inbox() { close(); }

void Inbox::post(std::function<void()> task, bool expendable) {
  constexpr size_t kMostWaiting = 10'000;
  const std::lock_guard lock(mutex_);
  if (closed_ || (expendable && tasks_.size() >= kMostWaiting)) return;
  if (tasks_.empty()) g_source_set_ready_time(source_, 0);
  tasks_.push_back(std::move(task));
}

void Inbox::drain() {
  std::unique_lock lock(mutex_);
  if (closed_) return;
  g_source_set_ready_time(source_, -1);
  const std::deque<std::function<void()>> tasks = std::exchange(tasks_, {});
  lock.unlock();
  for (const std::function<void()>& task : tasks) {
    try {
      task();
    } catch (const std::exception& error) {
      g_warning("gst-vq's monitor: %s", error.what());
    }
  }
}

void Inbox::close() {
  std::deque<std::function<void()>> dropped;
  const std::lock_guard lock(mutex_);
  if (std::exchange(closed_, true)) return;
  dropped.swap(tasks_);
  g_source_destroy(source_);
  g_source_unref(source_);
}

}  // namespace tool
