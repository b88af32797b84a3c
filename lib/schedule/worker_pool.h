// The scoring threads, shared by all comparisons of the process so that they never outnumber the CPUs.
#pragma once

#include <condition_variable>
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

  // Jobs start in order, and must not throw. The pool grows to the largest `threads` that anyone has asked
  // for.
  void submit(int threads, std::function<void()> job);

 private:
  void work();

  const bool background_;
  const int cpus_ = usable_cpus();
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> jobs_;
  std::vector<std::thread> threads_;
  size_t idle_ = 0;
  bool stopping_ = false;
};

}  // namespace vq
