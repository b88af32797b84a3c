#include "lib/score/score_queue.h"

#include <utility>

#include "lib/score/memo_shelf.h"

namespace vq {
namespace {

void release_pictures(Job& job) {
  job.window.reset();
  if (job.keeps_pictures) return;
  job.outcome.pair.distorted.video.reset();
  if (job.outcome.pair.reference) job.outcome.pair.reference->video.reset();
}

void give_up(Job& job, std::exception_ptr fault) {
  job.outcome.fate = Fate::failed;
  job.fault = std::move(fault);
}

// Early, so that a short clip is examined too, and then so seldom that it costs nothing.
bool is_examined(uint64_t turn) { return turn == 1 || turn == 8 || turn == 32 || turn % 128 == 0; }

// With Vulkan a thread mostly waits for its frame in flight.
int threads_for(const Config& config) {
  if (config.threads > 0) return static_cast<int>(config.threads);
  return config.backend == Backend::vulkan ? Accelerator::kFlights : usable_cpus();
}

// A run for each thread, and one that waits, must fit in max-memory. A map has room for one pair at a time.
int longest_run_for(const Job& job, double rate, int threads) {
  const Config& config = *job.config;
  if (!job.window || job.map || config.backend == Backend::vulkan) return 1;
  const Decision& pair = job.outcome.pair;
  const uint64_t bytes = pair.distorted.video->bytes + pair.reference.value().video->bytes;
  return static_cast<int>(
      std::clamp<uint64_t>(config.max_memory / (threads + 1) / std::max<uint64_t>(bytes, 1), 1,
                           config.scoring.at_rate(rate).longest_run()));
}

}  // namespace

class ScoreQueue::Helpers final : public Crew {
 public:
  Helpers(ScoreQueue& queue, const Run& run) : queue_(queue), run_(run) {}

  int size() const override {
    const std::lock_guard lock(queue_.mutex_);
    return 1 + lent_ + queue_.helpers_for(run_);
  }
  void run(int count, const std::function<void(int)>& job) override {
    std::unique_lock lock(queue_.mutex_);
    const int more = std::clamp(count - 1 - lent_, 0, queue_.helpers_for(run_));
    lent_ += more;
    queue_.helping_ += more;
    lock.unlock();
    run_.pool->share(queue_.threads_, lent_, count, job);
  }
  // They are the run's until it ends.
  int lent() const { return lent_; }

 private:
  ScoreQueue& queue_;
  const Run& run_;
  int lent_ = 0;
};

ScoreQueue::ScoreQueue(const Config& config, Threads where, std::function<void()> on_done)
    : where_(where),
      threads_(where == Threads::caller ? 1 : threads_for(config)),
      on_done_(std::move(on_done)),
      accelerator_(make_accelerator(config.device)),
      governor_(threads_) {
  // So that giving either back cannot fail.
  scorers_.reserve(threads_);
  spare_maps_->maps.reserve(threads_ + size_t{4});
}

void ScoreQueue::stop() {
  std::unique_lock lock(mutex_);
  unstarted_.clear();
  waiting_.clear();
  sequence_.end();
  idle_.wait(lock, [&] { return running_ == 0 && notifying_ == 0; });
  jobs_.clear();
  scorers_.clear();
  accelerator_.reset();
  const auto pools = std::move(pools_);
  lock.unlock();
}

Fate ScoreQueue::fate_of(const Job& job, Mode mode) {
  const Decision& frames = job.outcome.pair;
  if (frames.abandoned) return Fate::flushed;
  if (!frames.reference) return Fate::unmatched;
  const bool by_reference = frames.thinned || job.config->timeline == Timeline::reference;
  if (!in_interval((by_reference ? *frames.reference : frames.distorted).number, job.config->interval) ||
      job.config->scoring.metrics.empty() || frames.distorted.context || frames.off_timeline)
    return Fate::between_intervals;
  if (!frames.distorted.video || !frames.reference->video)
    return frames.distorted.shed || frames.reference->shed ? Fate::no_room : Fate::failed;
  return mode.skip_overload && !governor_.admit(frames.distorted.arrival, backlog_) ? Fate::overload
                                                                                    : Fate::scored;
}

void ScoreQueue::join_sequence(Job& job) {
  const Decision& pair = job.outcome.pair;
  if (pair.reference && pair.reference->video && pair.distorted.video)
    frame_rate_ = frame_rate_of(pair, job.config->timeline);
  const Reach reach = job.config->scoring.at_rate(frame_rate_).reach();
  if (pair.abandoned || !reach.any()) return sequence_.end();
  if (!pair.reference || pair.off_timeline) return;
  Course now = course_;
  now.epochs = {pair.reference->epoch, pair.distorted.epoch};
  for (const Side side : {kReference, kDistorted}) {
    const Video* video = (side == kReference ? *pair.reference : pair.distorted).video.get();
    if (video == nullptr) continue;
    now.looks[side] = {video->size};
    if (side == kReference || reach.distorted > 0)
      now.looks[side] = {video->size, video->format->name, video->format->depth};
  }
  if (std::exchange(course_, now) != now) sequence_.end();
  since_admitted_ = std::min(since_admitted_ + 1, reach.distorted + 1);
  if (job.admitted) {
    job.window = std::make_shared<Neighbourhood>();
    job.pairs_held = std::exchange(since_admitted_, 0);
  }
  const std::shared_ptr<const Video>& video = pair.reference->video;
  sequence_.add(video, pair.distorted.video, video ? video->identity() : nullptr, reach, job.window);
}

bool ScoreQueue::add(Decision pair, std::shared_ptr<const Config> config, Mode mode) {
  constexpr size_t kMostHeldUp = 10'000;
  constexpr Nanos kLivePatience = kSecond;
  const auto job =
      std::make_shared<Job>(Job{{std::move(pair)}, std::move(config), mode.for_heatmap, mode.keeps_pictures});
  const Decision& frames = job->outcome.pair;
  const Config& wanted = *job->config;
  job->map_metric = wanted.shown_metric();

  const std::lock_guard lock(mutex_);
  ended_ = false;
  job->outcome.fate = fate_of(*job, mode);
  job->admitted = job->outcome.fate == Fate::scored;
  join_sequence(*job);
  jobs_.push_back(job);
  if (job->admitted) {
    if (mode.for_heatmap && wanted.view.shows_map()) job->map = spare_map();
    background_ = mode.background;
    longest_run_ = longest_run_for(*job, frame_rate_, threads_);
    waiting_.push_back(job);
  } else {
    job->done = true;
    release_pictures(*job);
  }
  if (!waiting_.empty()) ++held_up_;
  // The next pair may lie beyond any number of unmatched frames, and a heatmap holds their pictures.
  const size_t room = mode.keeps_pictures ? wanted.max_memory / 4 / frames.distorted.bytes : kMostHeldUp;
  if (!frames.reference && held_up_ > std::min(room, kMostHeldUp)) sequence_.stop_waiting();
  const bool had_deadline = waits_until_ != kNever;
  if (frames.reference && mode.background)
    waits_until_ = monotonic_now() + std::max(kLivePatience, 3 * frames.distorted.running_duration);
  return release_waiting() || job->done || (!had_deadline && waits_until_ != kNever);
}

// Returns whether a job is done thereby.
bool ScoreQueue::release_waiting() {
  bool done = false;
  for (; !waiting_.empty(); waiting_.pop_front()) {
    Job& job = *waiting_.front();
    if (job.window && !job.window->complete()) break;
    // Without a neighbour's pixels, the score would be another.
    if (job.window && !job.window->has_pixels()) {
      job.outcome.fate = Fate::no_room;
      job.admitted = false;
      done = job.done = true;
      release_pictures(job);
      continue;
    }
    ++backlog_;
    pairs_held_ += job.pairs_held;
    unstarted_.push_back(waiting_.front());
  }
  if (waiting_.empty()) {
    held_up_ = 0;
    waits_until_ = kNever;
  }
  while (held_up_ > 0 && jobs_[jobs_.size() - held_up_] != waiting_.front()) --held_up_;
  return dispatch() || done;
}

void ScoreQueue::end_sequence() {
  const std::lock_guard lock(mutex_);
  ended_ = true;
  sequence_.end();
  release_waiting();
}

Nanos ScoreQueue::deadline() const {
  const std::lock_guard lock(mutex_);
  return waits_until_;
}

void ScoreQueue::expire(Nanos now) {
  const std::lock_guard lock(mutex_);
  if (now < waits_until_) return;
  sequence_.stop_waiting();
  release_waiting();
}

std::shared_ptr<MapLayers> ScoreQueue::spare_map() {
  std::unique_ptr<MapLayers> map;
  // Not held below: a shared pointer that cannot be made calls its deleter.
  if (const std::lock_guard lock(spare_maps_->mutex); !spare_maps_->maps.empty()) {
    map = std::move(spare_maps_->maps.back());
    spare_maps_->maps.pop_back();
  }
  if (!map) map = std::make_unique<MapLayers>();
  return {map.release(), [spares = spare_maps_](MapLayers* used) {
            std::unique_ptr<MapLayers> owner(used);
            const std::lock_guard returning(spares->mutex);
            if (spares->maps.size() < spares->maps.capacity()) spares->maps.push_back(std::move(owner));
          }};
}

// Whole frames are the cheapest work for a thread, but each takes memory. So past a few, they are divided.
int ScoreQueue::frames_at_once() const {
  constexpr int kFewFrames = 8;
  return std::max(std::min(threads_, kFewFrames), most_parts_ > 0 ? divide_up(threads_, most_parts_) : 0);
}

// In the middle of a file, a thread that looks idle may be what the decoders run on.
int ScoreQueue::helpers_for(const Run& run) const {
  const bool is_awaited = background_ || run.first_turn == 0 || ended_;
  if (!is_awaited && frames_at_once() == threads_) return 0;
  // More would wait for the metrics that cannot be divided, and keep the next pair waiting.
  const int useful = most_parts_ > 0 ? most_parts_ - 1 : threads_;
  return std::clamp(threads_ - running_ - helping_, 0, std::min(useful, run.pool->spare(threads_)));
}

// No job waits for a run to fill. They fill by themselves when scoring is what holds the stream up.
ScoreQueue::Run ScoreQueue::take_run() {
  Run run = {.first_turn = started_};
  const auto follows = [&](const Job& job) {
    const Job& last = *run.jobs[run.count - 1];
    return run.count < longest_run_ && job.config == last.config && job.window && last.window &&
           job.window->distance_from(*last.window) > 0;
  };
  do {
    run.jobs[run.count++] = std::move(unstarted_.front());
    unstarted_.pop_front();
  } while (!unstarted_.empty() && follows(*unstarted_.front()));
  started_ += run.count;
  return run;
}

// Returns whether a job is done thereby, which it is if no thread can take it.
bool ScoreQueue::dispatch() {
  bool done = false;
  while (where_ == Threads::shared && running_ < frames_at_once() && running_ + helping_ < threads_ &&
         !unstarted_.empty()) {
    Run run = take_run();
    try {
      std::shared_ptr<WorkerPool>& pool = pools_[background_ ? 1 : 0];
      if (!pool) pool = WorkerPool::shared(background_);
      run.pool = pool.get();
      // A ladder's rungs keep in step, so that few frames' memos are in use.
      const Job& first = *run.jobs[0];
      pool->submit(threads_, [this, own = run]() mutable { work_on(std::move(own)); },
                   {first.config->shelf.get(), first.outcome.pair.reference.value().number});
      ++running_;
    } catch (const std::exception&) {
      for (const std::shared_ptr<Job>& job : std::span(run.jobs).first(run.count)) {
        give_up(*job, std::current_exception());
        pairs_held_ -= job->pairs_held;
        done = job->done = true;
      }
    }
  }
  return done;
}

void ScoreQueue::score(const Run& run, std::unique_lock<std::mutex>& lock) noexcept {
  std::unique_ptr<PairScorer> scorer = scorers_.empty() ? nullptr : std::move(scorers_.back());
  if (scorer) scorers_.pop_back();
  const bool live = background_;
  lock.unlock();

  const Nanos began = monotonic_now();
  Helpers helpers(*this, run);
  std::array<const Neighbourhood*, kLongestRun> windows{};
  for (int i = 0; i < run.count; ++i) windows[i] = run.jobs[i]->window.get();
  for (int i = 0; i < run.count; ++i) {
    Job& job = *run.jobs[i];
    try {
      if (!scorer) scorer = std::make_unique<PairScorer>(*accelerator_);
      const std::shared_ptr<ReferenceMemo> memo =
          job.config->shelf ? job.config->shelf->lend(job.outcome.pair.reference.value().video) : nullptr;
      scorer->score(job.outcome,
                    {is_examined(run.first_turn + i), job.config,
                     job.map ? std::optional(MapRequest{job.map_metric, job.map.get()}) : std::nullopt, live,
                     windows[i], std::span(windows).subspan(1, i == 0 ? run.count - 1 : 0), i,
                     run.pool != nullptr ? &helpers : nullptr, memo.get()});
    } catch (const std::exception&) {
      give_up(job, std::current_exception());
    }
    release_pictures(job);
  }
  const Nanos cost = (monotonic_now() - began) / run.count;

  lock.lock();
  helping_ -= helpers.lent();
  if (scorer) most_parts_ = scorer->division().most;
  if (scorer) scorers_.push_back(std::move(scorer));
  for (const std::shared_ptr<Job>& job : std::span(run.jobs).first(run.count)) {
    job->cost = cost;
    governor_.record(cost * (1 + helpers.lent()));
    pairs_held_ -= job->pairs_held;
    job->done = true;
  }
}

void ScoreQueue::work_on(Run run) noexcept {
  std::unique_lock lock(mutex_);
  score(run, lock);
  run = {};
  --running_;
  ++notifying_;
  dispatch();
  lock.unlock();
  on_done_();
  lock.lock();
  --notifying_;
  idle_.notify_all();
}

bool ScoreQueue::score_next() {
  std::unique_lock lock(mutex_);
  if (where_ != Threads::caller || unstarted_.empty()) return false;
  score(take_run(), lock);
  return true;
}

std::shared_ptr<Job> ScoreQueue::pop() {
  const std::lock_guard lock(mutex_);
  if (jobs_.empty() || !jobs_.front()->done) return nullptr;
  std::shared_ptr<Job> job = std::move(jobs_.front());
  jobs_.pop_front();
  if (job->admitted) --backlog_;
  return job;
}

size_t ScoreQueue::size() const {
  const std::lock_guard lock(mutex_);
  return jobs_.size();
}

bool ScoreQueue::idle() const {
  const std::lock_guard lock(mutex_);
  return jobs_.size() == held_up_;
}

bool ScoreQueue::full() const {
  constexpr size_t kMostUnscored = 256;
  const std::lock_guard lock(mutex_);
  // One frame waits for each thread, or one run for all of them. With `interval`, a long history makes a job
  // hold as much as a run. Frames that are not scored hold pictures only for a heatmap or a snapshot.
  const int at_once = frames_at_once();
  const bool holds_enough = pairs_held_ >= std::max((at_once + 1) * longest_run_, 2 * at_once + 1);
  const bool hold_pictures = !jobs_.empty() && jobs_.back()->keeps_pictures;
  return backlog_ > 2 * at_once * longest_run_ || (holds_enough && backlog_ >= at_once) ||
         jobs_.size() - held_up_ >
             (hold_pictures ? (3 + longest_run_) * static_cast<size_t>(at_once) : kMostUnscored);
}

}  // namespace vq
