#include "gst/compare/delivery.h"

#include <pthread.h>

namespace vq {

Delivery::Delivery(const Config& config, Bus& bus, Outputs& outputs, std::function<void()> on_progress)
    : bus_(bus),
      outputs_(outputs),
      on_progress_(std::move(on_progress)),
      reporter_(config),
      queue_(config, [this] { wake(); }),
      thread_(&Delivery::run, this) {}

// Its owner may have failed to start after all.
Delivery::~Delivery() {
  if (thread_.joinable()) stop();
}

void Delivery::interrupt() {
  const Lock lock(mutex_);
  stopping_ = true;
  work_.notify_one();
  ended_.notify_all();
}

void Delivery::stop() {
  interrupt();
  thread_.join();
  queue_.stop();
  reporter_.close_log();
  const Lock lock(mutex_);
  markers_.clear();
  end_.reset();
}

void Delivery::wake() {
  {
    const Lock lock(mutex_);
  }
  work_.notify_one();
}

bool Delivery::skips_overload(const Config& config) const {
  return config.overload == Overload::automatic ? bus_.live() : config.overload == Overload::skip;
}

void Delivery::add(Decision decision, const std::shared_ptr<const Config>& config) {
  const std::shared_ptr<HeatmapStream> heatmap = outputs_.linked_heatmap();
  // A live heatmap that is behind loses frames, so they need no map.
  const bool shown = heatmap && !decision.distorted.context && !decision.still_on_screen &&
                     !(bus_.live() && heatmap->congested());
  if (queue_.add(std::move(decision), config, {bus_.live(), skips_overload(*config), shown})) wake();
}

void Delivery::mark(uint64_t frames, GstEvent* event, std::shared_ptr<const Video> state) {
  if (!outputs_.heatmap()) return;
  const Lock lock(mutex_);
  markers_.push_back({frames, share(own(gst_event_ref(event))), std::move(state)});
  work_.notify_one();
}

void Delivery::end(Junction::Ending ending, Owned<GstEvent> eos) {
  const Lock lock(mutex_);
  queue_.end_sequence();
  end_ = {std::move(ending), std::move(eos)};
  work_.notify_one();
}

void Delivery::await_end() {
  Lock lock(mutex_);
  ended_.wait(lock, [&] { return !end_ || stopping_; });
}

void Delivery::flush(uint64_t frames) {
  const Lock lock(mutex_);
  shown_from_ = frames;
  ++flushes_;
  queue_.end_sequence();
  work_.notify_one();
  markers_.clear();
  end_.reset();
  ended_.notify_all();
}

template <class Change>
void Delivery::change_signal(Change change) {
  const Lock lock(mutex_);
  change();
  signal_.set_listening(playing_ && !excused_, monotonic_now());
  if (signal_.raised() || signal_.deadline() < sleeps_until_) work_.notify_one();
}

void Delivery::set_alarms(const Config& config) {
  change_signal([&] {
    signal_.set_rule(config.watches(AlarmRule::Kind::no_signal), static_cast<Nanos>(config.alarm_hold));
  });
}

void Delivery::set_playing(bool playing) {
  change_signal([&] { playing_ = playing; });
}

void Delivery::heard(const Frame& distorted) {
  change_signal([&] { signal_.heard(distorted); });
}

void Delivery::set_excused(bool excused) {
  change_signal([&] { excused_ = excused; });
}

Record Delivery::status() {
  const Reporter::Lock pairing = reporter_.lock();
  const Lock lock(mutex_);
  const Nanos last = signal_.last_arrival();
  Record record = {"vq-status"};
  record.add("last-frame-age", Time{last != kNoTime ? monotonic_now() - last : kNoTime})
      .add("locked", pairing.held);
  if (pairing.delay != kNoTime) record.add("delay", pairing.delay);
  return record;
}

void Delivery::run() {
  pthread_setname_np(pthread_self(), "vq-deliver");
  Lock lock(mutex_);
  while (!stopping_) {
    pass_markers();
    queue_.expire(monotonic_now());
    if (const std::optional<Record> alarm = signal_.update(monotonic_now())) {
      lock.unlock();
      bus_.post(*alarm);
      lock.lock();
    } else if (std::shared_ptr<Job> job = queue_.pop()) {
      deliver(std::move(job), lock);
    } else if (end_ && queue_.size() == 0) {
      finish(lock);
    } else {
      sleeps_until_ = std::min(signal_.deadline(), queue_.deadline());
      wait_until(work_, lock, sleeps_until_);
    }
  }
}

void Delivery::pass_markers() {
  for (; !markers_.empty() && markers_.front().after <= delivered_; markers_.pop_front()) {
    const std::shared_ptr<HeatmapStream> heatmap = outputs_.heatmap();
    if (heatmap && !(bus_.live() && heatmap->congested()))
      heatmap->add_event(markers_.front().event, markers_.front().state);
  }
}

void Delivery::deliver(std::shared_ptr<Job> job, Lock& lock) {
  const bool is_new_frame = !job->outcome.pair.still_on_screen;
  lock.unlock();
  reporter_.add(job->outcome, *job->config, bus_.live(), bus_);
  lock.lock();
  if (job->for_heatmap && job->outcome.pair.distorted.number >= shown_from_) {
    if (const auto heatmap = outputs_.heatmap()) heatmap->add_frame(std::move(job));
  }
  delivered_ += is_new_frame ? 1 : 0;
  lock.unlock();
  job.reset();
  on_progress_();
  lock.lock();
}

void Delivery::finish(Lock& lock) {
  const Junction::Ending ending = end_->ending;
  const uint64_t flushes = flushes_;
  lock.unlock();
  if (const std::optional<Survey>& survey = ending.survey)
    bus_.post(Record{"vq-survey"}.add("plan", survey->plan).add("doubtful", survey->doubtful));
  reporter_.finish(ending.reference_continues, bus_);
  lock.lock();
  if (flushes != flushes_ || !end_) return;
  if (!bus_.failed()) outputs_.end(std::move(end_->eos));
  end_.reset();
  ended_.notify_all();
}

}  // namespace vq
