#include "gst/glue/outlet.h"

#include <pthread.h>

namespace vq {
namespace {

GstFlowReturn result_of(const Outlet::Task& task) noexcept try {
  return task();
} catch (const std::exception&) {
  return GST_FLOW_ERROR;
}

}  // namespace

void Outlet::post(Task task) {
  const std::lock_guard lock(mutex_);
  if (flushing_ || closed_) return;
  tasks_.push_back(std::move(task));
  if (!thread_.joinable()) thread_ = std::thread(&Outlet::run, this);
  changed_.notify_all();
}

void Outlet::post(Owned<GstEvent> event) {
  post([this, shared = share(std::move(event))] {
    gst_pad_push_event(pad(), gst_event_ref(shared.get()));
    return GST_EVENT_TYPE(shared.get()) == GST_EVENT_FLUSH_STOP ||
                   GST_EVENT_TYPE(shared.get()) == GST_EVENT_STREAM_START
               ? GST_FLOW_OK
               : flow();
  });
}

void Outlet::discard_waiting(bool closing) {
  std::deque<Task> dropped;
  const std::lock_guard lock(mutex_);
  dropped.swap(tasks_);
  (closing ? closed_ : flushing_) = true;
  changed_.notify_all();
}

void Outlet::flush_start(GstEvent* event) {
  discard_waiting(false);
  gst_pad_push_event(pad(), gst_event_ref(event));
}

void Outlet::flush_stop(GstEvent* event, std::chrono::milliseconds patience) {
  discard_waiting(false);
  const bool idle = wait_idle(patience);
  if (idle) gst_pad_push_event(pad(), gst_event_ref(event));
  {
    const std::lock_guard lock(mutex_);
    flushing_ = false;
    flow_ = GST_FLOW_OK;
  }
  if (!idle) post(own(gst_event_ref(event)));
}

void Outlet::close() { discard_waiting(true); }

void Outlet::stop() {
  close();
  if (thread_.joinable()) thread_.join();
}

bool Outlet::is_own_thread() const {
  const std::lock_guard lock(mutex_);
  return runner_ == std::this_thread::get_id();
}

bool Outlet::wait_idle(std::chrono::milliseconds patience) {
  std::unique_lock lock(mutex_);
  return changed_.wait_for(lock, patience, [&] { return tasks_.empty() && !busy_; });
}

size_t Outlet::load() const {
  const std::lock_guard lock(mutex_);
  return tasks_.size() + (busy_ ? 1 : 0);
}

GstFlowReturn Outlet::flow() const {
  const std::lock_guard lock(mutex_);
  return flow_;
}

void Outlet::run() {
  pthread_setname_np(pthread_self(), "vq-push");
  std::unique_lock lock(mutex_);
  runner_ = std::this_thread::get_id();
  while (true) {
    changed_.wait(lock, [&] { return closed_ || !tasks_.empty(); });
    if (closed_) return;
    Task task = std::move(tasks_.front());
    tasks_.pop_front();
    busy_ = true;
    lock.unlock();
    const GstFlowReturn flow = result_of(task);
    task = nullptr;
    lock.lock();
    flow_ = flow;
    busy_ = false;
    changed_.notify_all();
    lock.unlock();
    on_progress_();
    lock.lock();
  }
}

}  // namespace vq
