// Scores pairs on the worker pool and hands them back in order.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>

#include "gst/schedule/sampling.h"
#include "gst/schedule/timer.h"
#include "gst/schedule/worker_pool.h"
#include "gst/score/pair_scorer.h"

namespace vq {

struct Job {
  Outcome outcome;
  std::shared_ptr<const Config> config;
  bool for_heatmap = false;  // keeps its pictures after scoring
  Metric map_metric = Metric::psnr;
  std::shared_ptr<MapLayers> map;
  bool admitted = false;  // to scoring
  bool done = false;
};

// Thread-safe. `on_done` is called on a worker, with no lock held.
class ScoreQueue {
 public:
  struct Mode {
    bool background = false;
    bool skip_overload = false;
    bool for_heatmap = false;
  };

  ScoreQueue(const Config& config, std::function<void()> on_done);
  // Forgets what has not started, and waits for what has.
  void stop();

  // True if the job needs no scoring, and so is done already.
  bool add(Decision pair, std::shared_ptr<const Config> config, Mode mode);
  // The oldest job, if it is done.
  std::shared_ptr<Job> pop();

  size_t size() const;
  // Whether a producer that can wait should.
  bool full() const;

 private:
  // Both need mutex_.
  void dispatch();
  std::shared_ptr<MapLayers> spare_map();
  void run(std::shared_ptr<Job> job, uint64_t turn);

  const int threads_;
  const std::function<void()> on_done_;
  std::unique_ptr<Accelerator> accelerator_;
  Framer framer_;
  mutable std::mutex mutex_;
  std::condition_variable idle_;
  std::array<std::shared_ptr<WorkerPool>, 2> pools_;
  bool background_ = false;
  OverloadGovernor governor_;
  std::deque<std::shared_ptr<Job>> jobs_;
  std::deque<std::shared_ptr<Job>> unstarted_;
  uint64_t started_ = 0;
  int running_ = 0;
  int notifying_ = 0;
  int backlog_ = 0;  // admitted and not yet handed back
  std::vector<std::unique_ptr<PairScorer>> scorers_;

  struct SpareMaps {
    std::mutex mutex;
    std::vector<std::unique_ptr<MapLayers>> maps;
  };
  std::shared_ptr<SpareMaps> spare_maps_ = std::make_shared<SpareMaps>();
};

}  // namespace vq
