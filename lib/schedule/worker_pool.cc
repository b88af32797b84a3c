#include "lib/schedule/worker_pool.h"

#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <utility>

#include "lib/schedule/forks.h"

namespace vq {
namespace {

// A helper may come when all is over, and `job` is gone. It then finds no piece to take.
class Pieces {
 public:
  Pieces(int count, const std::function<void(int)>& job) : job_(job), count_(count) {}

  void take() {
    std::unique_lock lock(mutex_);
    while (begun_ < count_) {
      const int piece = begun_++;
      lock.unlock();
      std::exception_ptr fault;
      try {
        job_(piece);
      } catch (...) {
        fault = std::current_exception();
      }
      lock.lock();
      if (fault) fault_ = std::move(fault);
      if (++ended_ == count_) all_ended_.notify_one();
    }
  }

  void wait() {
    std::unique_lock lock(mutex_);
    all_ended_.wait(lock, [&] { return ended_ == count_; });
    if (fault_) std::rethrow_exception(std::exchange(fault_, nullptr));
  }

 private:
  const std::function<void(int)>& job_;
  const int count_;
  std::mutex mutex_;
  std::condition_variable all_ended_;
  int begun_ = 0;
  int ended_ = 0;
  std::exception_ptr fault_;
};

}  // namespace

int usable_cpus() {
  cpu_set_t set;
  long cpus = sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set) : sysconf(_SC_NPROCESSORS_ONLN);
  long quota = 0;
  long period = 0;
  // A container sees its own cgroup at the root. Without a limit the first word is "max".
  if (std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period && quota > 0 && period > 0) {
    cpus = std::min(cpus, (quota + period - 1) / period);
  }
  return static_cast<int>(std::max(cpus, 1L));
}

std::shared_ptr<WorkerPool> WorkerPool::shared(bool background) {
  static std::array<std::weak_ptr<WorkerPool>, 2> pools;
  static uint64_t forks_before = 0;
  const std::lock_guard lock(process_mutex());
  if (std::exchange(forks_before, fork_count()) != fork_count()) pools = {};
  std::weak_ptr<WorkerPool>& slot = pools[background ? 1 : 0];
  std::shared_ptr<WorkerPool> pool = slot.lock();
  if (!pool) slot = pool = std::make_shared<WorkerPool>(background);
  return pool;
}

WorkerPool::~WorkerPool() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void WorkerPool::submit(int threads, std::function<void()> job, Turn turn) {
  {
    const std::lock_guard lock(mutex_);
    try {
      if (jobs_.size() >= idle_ && static_cast<int>(threads_.size()) < std::max(threads, cpus_))
        threads_.emplace_back(&WorkerPool::work, this);
    } catch (const std::system_error&) {
      if (threads_.empty()) throw;  // else the job waits for a thread that there is
    }
    jobs_.push_back({std::move(job), turn});
  }
  wake_.notify_one();
}

int WorkerPool::spare(int threads) {
  const std::lock_guard lock(mutex_);
  return std::max(std::max(threads, cpus_) - static_cast<int>(threads_.size() - idle_ + jobs_.size()), 0);
}

void WorkerPool::share(int threads, int helpers, int count, const std::function<void(int)>& job) {
  const auto pieces = std::make_shared<Pieces>(count, job);
  try {
    for (int i = 0; i < std::min(helpers, count - 1); ++i) submit(threads, [pieces] { pieces->take(); });
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): then the caller does more itself
  }
  pieces->take();
  pieces->wait();
}

std::function<void()> WorkerPool::take_next() {
  Queued next = std::move(jobs_.front());
  jobs_.pop_front();
  for (Queued& later : jobs_) {
    if (next.turn.group == nullptr) break;
    if (later.turn.group == next.turn.group && later.turn.number < next.turn.number) std::swap(later, next);
  }
  return std::move(next.job);
}

void WorkerPool::work() {
  pthread_setname_np(pthread_self(), "vq-score");
  if (background_) {
    // On Linux this is the one thread's niceness. Batch threads also never preempt one that wakes.
    constexpr int kNicer = 10;
    const sched_param none{};
    pthread_setschedparam(pthread_self(), SCHED_BATCH, &none);
    setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, gettid()) + kNicer);
  }
  std::unique_lock lock(mutex_);
  while (true) {
    ++idle_;
    wake_.wait(lock, [&] { return stopping_ || !jobs_.empty(); });
    --idle_;
    if (jobs_.empty()) return;
    std::function<void()> job = take_next();
    lock.unlock();
    job();
    job = nullptr;
    lock.lock();
  }
}

}  // namespace vq
