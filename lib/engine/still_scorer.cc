#include "lib/engine/still_scorer.h"

#include "lib/media/framer.h"
#include "lib/schedule/forks.h"

namespace vq {

namespace {

// It holds the pool only meanwhile, so that a scorer can be used after a fork.
class IdleWorkers final : public Crew {
 public:
  explicit IdleWorkers(int threads) : threads_(threads) {
    // A child has none of its parent's other threads.
    if (const uint64_t forks = fork_count(); forks_.exchange(forks) != forks) callers_ = 0;
    ++callers_;
  }
  ~IdleWorkers() override { --callers_; }
  IdleWorkers(const IdleWorkers&) = delete;
  IdleWorkers& operator=(const IdleWorkers&) = delete;

  // Threads that are scoring pairs of their own have a CPU each.
  int size() const override {
    if (threads_ == 1) return 1;
    return std::clamp(WorkerPool::shared(false)->spare(threads_) - (callers_ - 1), 1, threads_);
  }
  void run(int count, const std::function<void(int)>& job) override {
    WorkerPool::shared(false)->share(threads_, size() - 1, count, job);
  }

 private:
  static inline std::atomic<int> callers_ = 0;
  static inline std::atomic<uint64_t> forks_ = 0;
  const int threads_;
};

int threads_for(const Config& config, Threads where) {
  if (where == Threads::caller) return 1;
  return config.threads > 0 ? static_cast<int>(config.threads) : usable_cpus();
}

}  // namespace

StillScorer::StillScorer(std::shared_ptr<const Config> config, Threads where)
    : config_(std::move(config)),
      threads_(threads_for(*config_, where)),
      accelerator_(make_accelerator(config_->device)),
      scorer_(*accelerator_) {}

Outcome StillScorer::score(std::shared_ptr<const Video> reference, std::shared_ptr<const Video> distorted,
                           MapLayers* map, ReferenceMemo* memo) {
  Outcome outcome = {
      {.distorted = {.video = std::move(distorted)}, .reference = Frame{.video = std::move(reference)}}};
  Framer framer(printer_);
  framer.set_config(config_);
  framer.frame(outcome.pair);
  IdleWorkers crew(threads_);
  scorer_.score(outcome, {.config = config_,
                          .map = map != nullptr ? std::optional(MapRequest{config_->shown_metric(), map})
                                                : std::nullopt,
                          .crew = &crew,
                          .memo = memo});
  outcome.pair.distorted.video.reset();
  outcome.pair.reference->video.reset();
  if (outcome.setup)
    config_->log(LogCategory::framing, LogLevel::trace, [&] { return to_string(*outcome.setup); });
  return outcome;
}

}  // namespace vq
