#include "lib/schedule/errands.h"

#include <pthread.h>

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <utility>

namespace vq {

struct Errands::Shared {
  Shared(const char* own_name, size_t most) : name(own_name), most_waiting(most) {}

  void run() {
    pthread_setname_np(pthread_self(), name);
    for (std::unique_lock lock(mutex);; changed.notify_all()) {
      changed.wait(lock, [&] { return closed || !tasks.empty(); });
      if (closed) return;
      std::function<void()> task = std::move(tasks.front());
      tasks.pop_front();
      busy = true;
      lock.unlock();
      std::exception_ptr thrown;
      try {
        std::exchange(task, nullptr)();
      } catch (const std::exception&) {
        thrown = std::current_exception();
      }
      lock.lock();
      if (!fault) fault = thrown;
      busy = false;
    }
  }

  const char* const name;
  const size_t most_waiting;
  std::mutex mutex;  // for what follows
  std::condition_variable changed;
  std::deque<std::function<void()>> tasks;
  bool busy = false;
  bool closed = false;
  std::exception_ptr fault;
  std::thread thread;
};

Errands::Errands(const char* name, size_t most_waiting)
    : shared_(std::make_shared<Shared>(name, most_waiting)) {}

Errands::~Errands() {
  const bool idle = wait(kSecond);
  std::unique_lock lock(shared_->mutex);
  shared_->closed = true;
  shared_->tasks.clear();
  shared_->changed.notify_all();
  std::thread thread = std::move(shared_->thread);
  lock.unlock();
  if (thread.joinable()) idle ? thread.join() : thread.detach();
}

bool Errands::post(std::function<void()> task) {
  const std::lock_guard lock(shared_->mutex);
  if (shared_->tasks.size() >= shared_->most_waiting) return false;
  if (!shared_->thread.joinable()) shared_->thread = std::thread([shared = shared_] { shared->run(); });
  shared_->tasks.push_back(std::move(task));
  shared_->changed.notify_all();
  return true;
}

bool Errands::wait(Nanos patience) const {
  std::unique_lock lock(shared_->mutex);
  return shared_->changed.wait_for(lock, std::chrono::nanoseconds(patience),
                                   [&] { return shared_->tasks.empty() && !shared_->busy; });
}

std::optional<std::string> Errands::take_fault() try {
  const std::lock_guard lock(shared_->mutex);
  if (shared_->fault) std::rethrow_exception(std::exchange(shared_->fault, nullptr));
  return std::nullopt;
} catch (const std::exception& error) {
  return error.what();
}

}  // namespace vq
