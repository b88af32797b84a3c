#include "lib/engine/delivery.h"

#include <pthread.h>

namespace vq {

namespace {

std::string fate_text(const Job& job) {
  switch (job.outcome.fate) {
    case Fate::scored: {
      Record scores;
      add_scores(job.outcome.measurement.scores, scores);
      return to_string(scores) + ", on " + job.outcome.backend + " in " +
             fixed_text(static_cast<double>(job.cost) / kMillisecond, 2) + " ms";
    }
    case Fate::unmatched: return "not scored: it has no partner";
    case Fate::between_intervals: return "not scored: it is not asked for";
    case Fate::overload: return "not scored: scoring is behind";
    case Fate::no_room: return "not scored: its pixels were given up for want of memory";
    case Fate::failed: return "not scored: it cannot be compared";
    case Fate::flushed: break;
  }
  return "not scored: it was not paired";
}

}  // namespace

Delivery::Delivery(const Config& config, Threads where, Host& host, Dispatcher& dispatcher,
                   std::function<void()> on_progress)
    : host_(host),
      dispatcher_(dispatcher),
      on_progress_(std::move(on_progress)),
      reporter_(config),
      queue_(config, where, [this] { wake(); }),
      thread_(where == Threads::shared ? std::thread(&Delivery::run, this) : std::thread()) {}

Delivery::~Delivery() { stop(); }

void Delivery::interrupt() {
  reporter_.interrupt_log();
  const Lock lock(mutex_);
  stopping_ = true;
  work_.notify_one();
  ended_.notify_all();
}

void Delivery::stop() {
  interrupt();
  if (thread_.joinable()) thread_.join();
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
  return config.overload == Overload::automatic ? dispatcher_.live() : config.overload == Overload::skip;
}

void Delivery::add(Decision decision, const std::shared_ptr<const Config>& config) {
  const bool shown = !decision.distorted.context && (!decision.still_on_screen || host_.shows_every_pair()) &&
                     host_.wants_pictures();
  const bool kept = shown || host_.keeps_pictures(*config);
  if (queue_.add(std::move(decision), config, {dispatcher_.live(), skips_overload(*config), shown, kept}))
    wake();
}

void Delivery::post(const Record& message) {
  if (message.kind == Message::alarm && message.get<bool>("active"))
    host_.on_raising(message, dispatcher_.live());
  dispatcher_.post(message);
}

void Delivery::mark(uint64_t frames, Action action) {
  const Lock lock(mutex_);
  markers_.push_back({frames, std::move(action)});
  work_.notify_one();
}

void Delivery::end(Junction::Ending ending, Action then) {
  const Lock lock(mutex_);
  queue_.end_sequence();
  end_ = {std::move(ending), std::move(then)};
  work_.notify_one();
}

void Delivery::await_end() {
  Lock lock(mutex_);
  ended_.wait(lock, [&] { return !end_ || stopping_ || dispatcher_.failed(); });
}

void Delivery::note_failure() {
  const Lock lock(mutex_);
  ended_.notify_all();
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
    in_probe_ = config.in_probe;
    signal_.set_rule(config.watches(AlarmRule::Kind::no_signal), static_cast<Nanos>(config.alarm_hold));
  });
}

void Delivery::set_playing(bool playing) {
  change_signal([&] { playing_ = playing; });
}

void Delivery::heard(const Frame& distorted) {
  change_signal([&] { signal_.heard(distorted); });
}

void Delivery::heard_reference(Nanos arrival) {
  const Lock lock(mutex_);
  if (in_probe_) signal_.encoder_fed(arrival);
}

void Delivery::set_excused(bool excused) {
  change_signal([&] { excused_ = excused; });
}

Record Delivery::status() {
  const Reporter::Lock pairing = reporter_.lock();
  const Lock lock(mutex_);
  const Nanos last = signal_.last_arrival();
  Record record = {Message::status};
  record.add("last-frame-age", Time{last != kNoTime ? monotonic_now() - last : kNoTime})
      .add("locked", pairing.held);
  if (pairing.delay != kNoTime) record.add("delay", pairing.delay);
  return record;
}

void Delivery::run() {
  pthread_setname_np(pthread_self(), "vq-deliver");
  Lock lock(mutex_);
  while (!stopping_) {
    if (step(lock)) continue;
    sleeps_until_ = std::min(signal_.deadline(), queue_.deadline());
    wait_until(work_, lock, sleeps_until_);
  }
}

void Delivery::work() {
  do {
    for (Lock lock(mutex_); step(lock);) {
    }
  } while (queue_.score_next());
}

// False if there is nothing to do for now.
bool Delivery::step(Lock& lock) noexcept try {
  while (!markers_.empty() && markers_.front().after <= delivered_) {
    const Action action = std::move(markers_.front().action);
    markers_.pop_front();
    action();
  }
  queue_.expire(monotonic_now());
  if (const std::optional<Record> alarm = signal_.update(monotonic_now())) {
    lock.unlock();
    post(*alarm);
    lock.lock();
  } else if (std::shared_ptr<Job> job = queue_.pop()) {
    deliver(std::move(job), lock);
  } else if (end_ && queue_.size() == 0) {
    finish(lock);
  } else {
    return false;
  }
  return true;
} catch (...) {
  if (lock.owns_lock()) lock.unlock();
  dispatcher_.fail(std::current_exception());
  lock.lock();
  return true;
}

void Delivery::deliver(std::shared_ptr<Job> job, Lock& lock) {
  const Decision& pair = job->outcome.pair;
  lock.unlock();
  job->config->log(LogCategory::scoring, LogLevel::trace,
                   [&] { return frame_text(pair.distorted) + ": " + fate_text(*job); });
  if (job->fault) dispatcher_.fail(job->fault);
  host_.keep(job);
  dispatcher_.guard([&] { reporter_.add(job->outcome, *job->config, dispatcher_.live(), *this); });
  lock.lock();
  delivered_ += pair.still_on_screen ? 0 : 1;
  if (job->for_heatmap && pair.distorted.number >= shown_from_) host_.show(job);
  lock.unlock();
  job.reset();
  host_.on_delivered();
  on_progress_();
  lock.lock();
}

void Delivery::finish(Lock& lock) {
  const Junction::Ending ending = std::move(end_->ending);
  const uint64_t flushes = flushes_;
  lock.unlock();
  dispatcher_.guard([&] {
    if (const std::optional<Survey>& survey = ending.survey)
      dispatcher_.post(Record{Message::survey}.add("plan", survey->plan).add("doubtful", survey->doubtful));
    host_.on_ending(dispatcher_.live());
    reporter_.finish(ending.reference_continues, dispatcher_);
  });
  lock.lock();
  if (flushes != flushes_ || !end_) return;
  const Action then = std::move(end_->then);
  end_.reset();
  ended_.notify_all();
  if (then && !dispatcher_.failed()) then();
}

}  // namespace vq
