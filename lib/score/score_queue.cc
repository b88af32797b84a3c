#include "lib/score/score_queue.h"

#include <utility>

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

}  // namespace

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
  if (pair.reference && pair.reference->video && pair.distorted.video) frame_rate_ = frame_rate_of(pair);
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
  if (job.admitted) job.window = std::make_shared<Neighbourhood>();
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
  job->outcome.fate = fate_of(*job, mode);
  job->admitted = job->outcome.fate == Fate::scored;
  join_sequence(*job);
  jobs_.push_back(job);
  if (job->admitted) {
    if (mode.for_heatmap && wanted.view.shows_map()) job->map = spare_map();
    background_ = mode.background;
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

// Returns whether a job is done thereby, which it is if no thread can take it.
bool ScoreQueue::dispatch() {
  bool done = false;
  for (; where_ == Threads::shared && running_ < threads_ && !unstarted_.empty(); unstarted_.pop_front()) {
    try {
      std::shared_ptr<WorkerPool>& pool = pools_[background_ ? 1 : 0];
      if (!pool) pool = WorkerPool::shared(background_);
      pool->submit(threads_, [this, job = unstarted_.front(), turn = started_++]() mutable {
        run(std::move(job), turn);
      });
      ++running_;
    } catch (const std::exception&) {
      give_up(*unstarted_.front(), std::current_exception());
      done = unstarted_.front()->done = true;
    }
  }
  return done;
}

void ScoreQueue::score(Job& job, uint64_t turn, std::unique_lock<std::mutex>& lock) noexcept {
  std::unique_ptr<PairScorer> scorer = scorers_.empty() ? nullptr : std::move(scorers_.back());
  if (scorer) scorers_.pop_back();
  const bool live = background_;
  lock.unlock();

  const Nanos began = monotonic_now();
  try {
    if (!scorer) scorer = std::make_unique<PairScorer>(*accelerator_);
    scorer->score(job.outcome,
                  {is_examined(turn), job.config,
                   job.map ? std::optional(MapRequest{job.map_metric, job.map.get()}) : std::nullopt, live,
                   job.window.get()});
  } catch (const std::exception&) {
    give_up(job, std::current_exception());
  }
  release_pictures(job);
  job.cost = monotonic_now() - began;

  lock.lock();
  if (scorer) scorers_.push_back(std::move(scorer));
  governor_.record(job.cost);
  job.done = true;
}

void ScoreQueue::run(std::shared_ptr<Job> job, uint64_t turn) noexcept {
  std::unique_lock lock(mutex_);
  score(*job, turn, lock);
  job.reset();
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
  const std::shared_ptr<Job> job = std::move(unstarted_.front());
  unstarted_.pop_front();
  score(*job, started_++, lock);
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
  // One frame waits for each thread. Frames that are not scored hold pictures only for a heatmap or a
  // snapshot.
  const bool hold_pictures = !jobs_.empty() && jobs_.back()->keeps_pictures;
  return backlog_ > 2 * threads_ ||
         jobs_.size() - held_up_ > (hold_pictures ? 4 * static_cast<size_t>(threads_) : kMostUnscored);
}

}  // namespace vq
