// The scoring threads, shared by all comparisons of the process so that they never outnumber the CPUs.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace vq {

// The CPUs that the process may use, by its affinity and its cgroup's quota.
int usable_cpus();

class WorkerPool {
 public:
  // A thread cannot regain priority, so background work has a pool of its own. A pool lives while it has
  // users.
  static std::shared_ptr<WorkerPool> shared(bool background);

  explicit WorkerPool(bool background) : background_(background) {}
  ~WorkerPool();
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;

  // The jobs of a group swap their places in the queue, so that the lowest number starts first.
  struct Turn {
    const void* group;  // null for none
    uint64_t number;
  };

  // Jobs start in order, and must not throw. The pool grows to the largest `threads` that anyone has asked
  // for.
  void submit(int threads, std::function<void()> job, Turn turn = {});
  // How many more jobs could start at once.
  int spare(int threads);
  // As Crew::run(), on the calling thread and up to `helpers` others. It waits for no thread to become free.
  void share(int threads, int helpers, int count, const std::function<void(int)>& job);

 private:
  struct Queued {
    std::function<void()> job;
    Turn turn;
  };
  std::function<void()> take_next();
  void work();

  const bool background_;
  const int cpus_ = usable_cpus();
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Queued> jobs_;
  std::vector<std::thread> threads_;
  size_t idle_ = 0;
  bool stopping_ = false;
};

}  // namespace vq
