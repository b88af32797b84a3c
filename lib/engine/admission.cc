#include "lib/engine/admission.h"

#include "lib/pairing/explanation.h"

namespace vq {

Admission::Visit::Visit(Admission& admission, Side side) : admission_(admission), side_(side) {
  admission_.gates_[side].busy = true;
}

Admission::Visit::~Visit() {
  const Lock lock(admission_.mutex_);
  Gate& gate = admission_.gates_[side_];
  gate.busy = false;
  gate.last_heard = monotonic_now();
  gate.thread = std::this_thread::get_id();
  admission_.changed_.notify_all();
}

Admission::Admission(std::shared_ptr<const Config> config, Host& host, Dispatcher& dispatcher,
                     Printer& printer, Delivery& delivery)
    : host_(host),
      dispatcher_(dispatcher),
      delivery_(delivery),
      config_(std::move(config)),
      framer_(printer),
      junction_(std::make_unique<Junction>(config_->align, *config_->plan)),
      timer_([this] { dispatcher_.guard([&] { tell([](Lifecycle&, Nanos) {}); }); }) {
  junction_->log = config_->log;
  if (config_->one_feeder) junction_->life.always_await_reference();
}

void Admission::interrupt() {
  const Lock lock(mutex_);
  stopping_ = true;
  changed_.notify_all();
}

void Admission::stop() {
  interrupt();
  timer_.stop();
  const Lock lock(mutex_);
  junction_->clear();
  at_end_ = nullptr;
}

void Admission::set_config(Config config) {
  const Lock lock(mutex_);
  // The pairer was chosen at the start.
  config.align = config_->align;
  config.timeline = config_->timeline;
  config.plan = config_->plan;
  config.part = config_->part;
  config_ = std::make_shared<Config>(std::move(config));
  changed_.notify_all();
}

std::shared_ptr<const Config> Admission::config() {
  const Lock lock(mutex_);
  return config_;
}

void Admission::set_playing(bool playing) {
  const Lock lock(mutex_);
  playing_ = playing;
  active_at_ = monotonic_now();
  changed_.notify_all();
  try {
    if (admitted_ > 0 && host_.watches_for_stalls()) timer_.set(active_at_);
  } catch (const std::system_error&) {
    if (playing) throw;  // a pipeline must be able to stop, also when no thread can be started
  }
}

void Admission::wake() {
  if (waiters_ == 0) return;
  const Lock lock(mutex_);
  changed_.notify_all();
}

void Admission::tell(const std::function<void(Lifecycle&, Nanos)>& event) {
  Lock lock(mutex_);
  event(junction_->life, monotonic_now());
  dispatcher_.set_live(junction_->life.live());
  changed_.notify_all();
  advance(lock);
}

void Admission::advance(Lock& lock) {
  if (stopping_) return;
  junction_->rules = {false,
                      static_cast<Nanos>(config_->search_window),
                      config_->max_memory,
                      &framer_,
                      config_->timeline,
                      config_->one_feeder,
                      config_->log.wants(LogCategory::pairing, LogLevel::trace)};
  junction_->offset = config_->offset;
  framer_.set_config(config_);
  const Nanos now = monotonic_now();
  junction_->advance(now, *this);
  timer_.set(std::min(junction_->deadline(now), watch_for_stall(now)));
  if (notices_.empty()) return;
  const std::vector<Notice> notices = std::exchange(notices_, {});
  lock.unlock();
  for (const Notice& notice : notices) dispatcher_.tell(notice);
  lock.lock();
  changed_.notify_all();
}

// Returns when to look again.
Nanos Admission::watch_for_stall(Nanos now) {
  constexpr Nanos kSilence = kSecond;
  if (active_at_ == kNoTime || dispatcher_.live() || !host_.watches_for_stalls()) return kNever;
  if (now < active_at_ + kSilence) return active_at_ + kSilence;
  active_at_ = delivery_.idle() ? kNoTime : now;
  if (active_at_ != kNoTime) return now + kSilence;
  config_->log(LogCategory::flow, LogLevel::debug, [] { return "nothing has come for a second"; });
  host_.on_stall();
  return kNever;
}

void Admission::decided(Decision decision) {
  // Pairing goes on meanwhile, so that it still has the delay afterwards.
  if (decision.distorted.suspended) {
    if (decision.still_on_screen) return;
    decision = {.distorted = std::move(decision.distorted), .abandoned = true};
  }
  if (config_->part) {
    decision.distorted.number = decision.distorted.number_in_whole;
    if (std::optional<Frame>& reference = decision.reference) {
      if (decision.shown) *decision.shown += reference->number_in_whole - reference->number;
      if (decision.rival)
        decision.rival->number += static_cast<int64_t>(reference->number_in_whole - reference->number);
      reference->number = reference->number_in_whole;
    }
  }
  config_->log(LogCategory::pairing, LogLevel::trace,
               [&] { return explain(decision, config_->align, !config_->plan->empty()); });
  framer_.frame(decision);
  delivery_.add(std::move(decision), config_);
}

void Admission::finished(Junction::Ending ending) {
  if (ending.survey)
    config_->log(LogCategory::pairing, LogLevel::info,
                 [&] { return "the survey's plan is " + ending.survey->plan; });

  delivery_.end(std::move(ending), std::exchange(at_end_, nullptr));
}

void Admission::astray(Side side) {
  notices_.push_back({.code = Code::failure,
                      .text = std::string("The ") + kSideNames[1 - side] + " side followed a seek and the " +
                              kSideNames[side] + " could not, so their frames no longer correspond.",
                      .fatal = true,
                      .topic = "seek"});
}

Flow Admission::flow(Side side) const {
  if (stopping_ || junction_->life.flushing(side)) return Flow::flushing;
  return dispatcher_.failed() ? Flow::failed : Flow::ok;
}

Flow Admission::admit(Side side, Lifecycle::Arrival arrival) {
  Lock lock(mutex_);
  if (stopping_ || dispatcher_.failed()) return flow(side);
  Frame& frame = arrival.frame;
  if (side == kReference || !junction_->needs(kReference)) active_at_ = frame.arrival;
  if (side == kDistorted) ++admitted_;
  frame_bytes_[side] = frame.bytes;
  // What cannot be made to wait must not pile up either.
  const bool excess = dispatcher_.live() ? junction_->life.backlog(side).bytes > config_->max_memory / 2
                                         : sheds_ && side == kReference && junction_->full();
  if (excess) frame.drop_pixels();
  config_->log(LogCategory::flow, LogLevel::trace, [&] {
    return kSideNames[side] + (' ' + frame_text(frame)) + " comes in behind " +
           counted(junction_->lead(side), "frame") + " of its side" +
           (excess ? ", and gives up its pixels for want of memory" : "");
  });
  gates_[1 - side].lead.other_delivered();
  junction_->life.frame(side, std::move(arrival));
  advance(lock);
  // The other side may go on while this one is held up downstream.
  changed_.notify_all();
  return Flow::ok;
}

void Admission::end(Side side, Delivery::Action then) {
  tell([&](Lifecycle& life, Nanos now) {
    if (side == kDistorted && !life.finished()) at_end_ = std::move(then);
    life.end(side, now);
  });
}

void Admission::await_finish() {
  Lock lock(mutex_);
  ++waiters_;
  changed_.wait(lock, [&] {
    const Lifecycle& life = junction_->life;
    return !life.ended(kDistorted) || life.finished() || flow(kDistorted) != Flow::ok;
  });
  --waiters_;
}

void Admission::await_reference(Nanos deadline, const std::function<bool()>& worth_waiting) {
  Lock lock(mutex_);
  while (gates_[kReference].last_heard == kNoTime && flow(kDistorted) == Flow::ok && !dispatcher_.live() &&
         worth_waiting() && monotonic_now() < deadline)
    wait_until(changed_, lock, deadline);
}

LeadLimit::Verdict Admission::judge_downstream(Side side) const {
  // A reference frame makes a pair of its own only on the reference's timeline.
  if (side == kReference && config_->timeline == Timeline::distorted) return LeadLimit::Verdict::go;
  if (delivery_.full(*config_)) return LeadLimit::Verdict::wait;
  if (side == kReference) return LeadLimit::Verdict::go;
  return host_.judge_downstream(admitted_ - delivery_.delivered(),
                                config_->max_memory / frame_bytes_[kDistorted]);
}

LeadLimit::Judgement Admission::judge_lead(Side side, Nanos running_time, Nanos silent_for) {
  using Coupling = LeadLimit::Coupling;
  const Lifecycle& life = junction_->life;
  const auto other = static_cast<Side>(1 - side);
  const bool same_source = config_->in_probe || life.same_source();
  if (life.live(side) || (same_source && life.live()) || junction_->needs(side)) return {};
  // Waiting is of no use to one feeder. The search keeps to max-memory by itself, so only a side's lead can
  // pass it.
  if (config_->one_feeder) {
    const size_t lead = junction_->lead(side);
    return {lead > 1 && lead > config_->max_memory / frame_bytes_[side] ? LeadLimit::Verdict::stuck
                                                                        : LeadLimit::Verdict::go};
  }

  const LeadLimit::Judgement judgement = gates_[side].lead.judge(
      {.lead = junction_->lead(side),
       .memory_full = junction_->full(),
       .other_busy = config_->independent || gates_[other].busy || life.ended(other) ||
                     life.flushing(other) || life.live(other),
       .other_silent_for = silent_for,
       .coupling = gates_[other].thread == std::this_thread::get_id() || sheds_ ? Coupling::same_thread
                   : same_source                                                ? Coupling::same_source
                                                                                : Coupling::unknown,
       .independent = config_->independent});
  if (judgement.verdict != LeadLimit::Verdict::wait || side == kReference || !life.live() || !playing_)
    return judgement;
  // Against a live reference, a file is held to the pace of the clock, and no longer.
  const Nanos early = host_.time_until(running_time);
  return early > 0 ? LeadLimit::Judgement{LeadLimit::Verdict::wait, early} : LeadLimit::Judgement{};
}

void Admission::report_stuck(const std::string& cause, Lock& lock) {
  const std::string limit = "max-memory (" + std::to_string(config_->max_memory) + " bytes)";
  const bool sheds = sheds_;
  const char* remedy =
      config_->one_feeder ? "Add the two sides in step, end one that has no more frames, or raise max-memory."
                          : "If an encoder is looking ahead, raise max-memory.";
  lock.unlock();
  if (sheds) {
    dispatcher_.tell({.code = Code::unscored,
                      .text = "The encoder holds more frames than fit in " + limit +
                              ", so some are skipped and counted. Raise max-memory.",
                      .topic = "no-room"});
  } else {
    dispatcher_.tell({.code = Code::failure,
                      .text = "Stuck at " + limit + ": " + cause + ". " + remedy,
                      .fatal = true,
                      .topic = "max-memory"});
  }
  lock.lock();
}

Flow Admission::wait_for_room(Side side, Nanos running_time) {
  using enum LeadLimit::Verdict;
  Lock lock(mutex_);
  ++waiters_;
  const std::unique_ptr<std::atomic<int>, void (*)(std::atomic<int>*)> leave(
      &waiters_, [](std::atomic<int>* waiters) { --*waiters; });
  Nanos since = kNoTime;  // it has been waiting for nothing but the other side
  for (bool reported = false; flow(side) == Flow::ok;) {
    const LeadLimit::Verdict downstream = judge_downstream(side);
    // A paused pipeline is silent by right.
    const bool counts = downstream == go && (playing_ || !host_.paused());
    const Nanos now = monotonic_now();
    if (!counts || since == kNoTime) since = counts ? now : kNoTime;
    const Nanos silent_for = counts ? now - std::max(since, gates_[1 - side].last_heard) : 0;
    const LeadLimit::Judgement judgement =
        downstream == go ? judge_lead(side, running_time, silent_for) : LeadLimit::Judgement{downstream};
    if (judgement.verdict == go) break;
    if (judgement.verdict == stuck && !std::exchange(reported, true)) {
      sheds_ = sheds_ || (config_->in_probe && side == kReference);
      report_stuck(downstream == stuck
                       ? "one of the sinks needs more frames to start"
                       : std::string("the ") + kSideNames[1 - side] + " side delivers nothing while the " +
                             kSideNames[side] + " side waits",
                   lock);
      if (sheds_ && side == kReference) break;
      continue;
    }
    wait_until(changed_, lock, counts && judgement.holds_for != kNever ? now + judgement.holds_for : kNever);
  }
  return flow(side);
}

}  // namespace vq
