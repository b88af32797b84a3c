// Scores pairs on the worker pool and hands them back in order.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>

#include "lib/schedule/sampling.h"
#include "lib/schedule/sequence.h"
#include "lib/schedule/timer.h"
#include "lib/schedule/worker_pool.h"
#include "lib/score/pair_scorer.h"

namespace vq {

struct Job {
  Outcome outcome;
  std::shared_ptr<const Config> config;
  bool for_heatmap = false;
  bool keeps_pictures = false;  // after scoring: for that, or for a snapshot
  Metric map_metric = Metric::psnr;
  std::shared_ptr<MapLayers> map;
  std::shared_ptr<Neighbourhood> window;  // for metrics that look at neighbours
  int pairs_held = 0;     // it and the earlier pairs that it reads, less those that the job before it holds
  bool admitted = false;  // to scoring
  bool done = false;
  Nanos cost = 0;            // the wall time that scoring it took
  std::exception_ptr fault;  // if it failed for want of memory or of a thread
};

// Where a comparison does its work.
enum class Threads {
  shared,  // on the workers of the process, and on a thread of its own that reports
  caller,  // inside the calls that feed it
};

// Thread-safe. `on_done` is called on a worker, with no lock held.
class ScoreQueue {
 public:
  struct Mode {
    bool background = false;
    bool skip_overload = false;
    bool for_heatmap = false;
    bool keeps_pictures = false;
  };

  ScoreQueue(const Config& config, Threads where, std::function<void()> on_done);
  // Forgets what has not started, and waits for what has.
  void stop();

  // True if a job is done already, or the deadline has come nearer.
  bool add(Decision pair, std::shared_ptr<const Config> config, Mode mode);
  // After a flush, or at the end: no pair waits for a later one.
  void end_sequence();
  // When a live pair is to wait no longer for the next. Call expire() then.
  Nanos deadline() const;
  void expire(Nanos now);
  // For Threads::caller: scores the oldest job that can start. False if there is none.
  bool score_next();
  // The oldest job, if it is done.
  std::shared_ptr<Job> pop();

  int threads() const { return threads_; }
  size_t size() const;
  // Whether nothing will be done without more pairs.
  bool idle() const;
  // Whether a producer that can wait should.
  bool full() const;

 private:
  // What must stay the same within a sequence.
  struct Course {
    std::array<uint64_t, 2> epochs{};
    struct Look {
      Size size;
      std::string format;  // these two only of a side whose earlier frames are read
      int depth = 0;
      bool operator==(const Look&) const = default;
    };
    std::array<Look, 2> looks;
    bool operator==(const Course&) const = default;
  };

  // Jobs that one thread scores in turn, so that a kernel can share work among them. See Neighbours::Run.
  struct Run {
    std::array<std::shared_ptr<Job>, kLongestRun> jobs;
    int count = 0;
    uint64_t first_turn = 0;  // among all that have been started
    WorkerPool* pool = nullptr;
  };

  // Lends a run the threads that are idle.
  class Helpers;

  // These need mutex_.
  int frames_at_once() const;
  int helpers_for(const Run& run) const;
  Fate fate_of(const Job& job, Mode mode);
  void join_sequence(Job& job);
  bool release_waiting();
  Run take_run();
  bool dispatch();
  std::shared_ptr<MapLayers> spare_map();
  // Releases the lock meanwhile.
  void score(const Run& run, std::unique_lock<std::mutex>& lock) noexcept;

  void work_on(Run run) noexcept;

  const Threads where_;
  const int threads_;
  const std::function<void()> on_done_;
  std::unique_ptr<Accelerator> accelerator_;
  mutable std::mutex mutex_;
  std::condition_variable idle_;
  std::array<std::shared_ptr<WorkerPool>, 2> pools_;
  bool background_ = false;
  OverloadGovernor governor_;
  std::deque<std::shared_ptr<Job>> jobs_;
  std::deque<std::shared_ptr<Job>> waiting_;  // admitted, but not yet with their later neighbours
  size_t held_up_ = 0;                        // jobs from the first of those on
  Nanos waits_until_ = kNever;
  PairSequence sequence_;
  Course course_;
  double frame_rate_ = 0;  // of the last pair that had both videos
  std::deque<std::shared_ptr<Job>> unstarted_;
  uint64_t started_ = 0;
  int running_ = 0;
  int helping_ = 0;     // further threads, which have a part in those runs
  int most_parts_ = 0;  // that a pair is worth dividing into; 0 until one is scored
  bool ended_ = false;  // and no pair has come since
  int notifying_ = 0;
  int backlog_ = 0;  // admitted, not waiting, and not yet handed back
  int longest_run_ = 1;
  int pairs_held_ = 0;      // by those of the backlog that are not yet scored
  int since_admitted_ = 0;  // pairs that have joined the sequence
  std::vector<std::unique_ptr<PairScorer>> scorers_;

  struct SpareMaps {
    std::mutex mutex;
    std::vector<std::unique_ptr<MapLayers>> maps;
  };
  std::shared_ptr<SpareMaps> spare_maps_ = std::make_shared<SpareMaps>();
};

}  // namespace vq
