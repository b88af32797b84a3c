// The session's life, and its delivery thread.
#include <pthread.h>

#include "gst/compare/session.h"

namespace vq {

Session::Session(GstElement* element, const Pads& pads, std::shared_ptr<const Config> config)
    : element_(element),
      bus_(element),
      reporter_(*config),
      queue_(*config, [this] { wake(); }),
      src_(pads.src, [this] { wake(); }),
      config_(std::move(config)),
      streams_{{{Inlet(pads.sinks[kReference], kReference, bus_, outliner_)},
                {Inlet(pads.sinks[kDistorted], kDistorted, bus_, outliner_)}}},
      pairer_(make_pairer(config_->align, *config_->plan)),
      delivery_(&Session::deliver, this) {}

void Session::wake() {
  {
    const Lock lock(mutex_);
  }
  work_.notify_one();
  if (has_heatmap_ || src_.load() > 0) room_.notify_all();
}

void Session::interrupt() {
  {
    const Lock lock(mutex_);
    stopping_ = true;
  }
  src_.close();
  room_.notify_all();
  work_.notify_all();
}

void Session::stop() {
  interrupt();
  delivery_.join();
  queue_.stop();
  src_.stop();
  detach_heatmap();
  reporter_.close_log();
  const Lock lock(mutex_);
  pairer_ = make_pairer(config_->align);
  markers_.clear();
}

void Session::set_config(Config config) {
  const Lock lock(mutex_);
  // The pairer was chosen at the start.
  config.align = config_->align;
  config.plan = config_->plan;
  config_ = std::make_shared<Config>(std::move(config));
}

void Session::attach_heatmap(GstPad* pad) {
  const Lock lock(mutex_);
  if (heatmap_ || stopping_) return;
  heatmap_ = std::make_shared<HeatmapStream>(pad, bus_, [this] { wake(); });
  has_heatmap_ = true;
}

void Session::detach_heatmap() {
  Lock lock(mutex_);
  const std::shared_ptr<HeatmapStream> heatmap = std::move(heatmap_);
  has_heatmap_ = false;
  markers_.clear();
  lock.unlock();
  if (heatmap) heatmap->stop();
  room_.notify_all();
}

void Session::deliver() {
  constexpr auto kTick = std::chrono::milliseconds(100);
  pthread_setname_np(pthread_self(), "vq-deliver");
  Lock lock(mutex_);
  while (!stopping_) {
    for (; !markers_.empty() && markers_.front().after <= delivered_; markers_.pop_front()) {
      if (!(bus_.live() && heatmap_->congested()))
        heatmap_->add_event(markers_.front().event, markers_.front().state);
    }
    if (std::shared_ptr<Job> job = queue_.pop()) {
      room_.notify_all();
      lock.unlock();
      reporter_.add(job->outcome, *job->config, bus_.live(), bus_);
      lock.lock();
      ++delivered_;
      const bool current = job->outcome.pair.distorted.epoch == flushes_;
      if (heatmap_ && job->for_heatmap && current) heatmap_->add_frame(std::move(job));
    } else if (ready_to_finish()) {
      finish(lock);
    } else if (work_.wait_for(lock, kTick) == std::cv_status::timeout) {
      pair();
      watch_links(lock);
    }
  }
}

bool Session::ready_to_finish() {
  constexpr Nanos kLiveGrace = 200 * kMillisecond;
  constexpr Nanos kReferenceGrace = 2 * kSecond;
  if (!pending_eos_ || bus_.failed() || pairing_suspended()) return false;
  const Nanos now = monotonic_now();
  const bool live_grace_over = bus_.live() && now - ended_at_ > kLiveGrace;
  if (live_grace_over && !pairer_->all_decided()) pair(true);
  if (!pairer_->all_decided() || queue_.size() > 0) return false;
  return pairer_->reference_continues() || live_grace_over ||
         now - std::max(ended_at_, streams_[kReference].last_heard) > kReferenceGrace;
}

void Session::finish(Lock& lock) {
  const bool continues = pairer_->reference_continues().value_or(false);
  const uint64_t flushes = flushes_;
  Owned<GstEvent> eos = std::move(pending_eos_);
  const std::optional<std::string> plan = pairer_->plan();
  lock.unlock();
  if (plan) bus_.post(Record{"vq-survey"}.add("plan", *plan));
  reporter_.finish(continues, bus_);
  lock.lock();
  if (flushes != flushes_ || streams_[kDistorted].flushing) return;
  finished_ = true;
  if (heatmap_) heatmap_->add_event(share(own(gst_event_ref(eos.get()))), nullptr);
  src_.post(std::move(eos));
  room_.notify_all();
}

// Pads may be linked late, as decodebin's are, so one is missed only some time after the other has begun.
void Session::watch_links(Lock& lock) {
  constexpr Nanos kLinkPatience = 4 * kSecond;
  for (const Side side : {kReference, kDistorted}) {
    const Stream& stream = streams_[side];
    if (gst_pad_is_linked(stream.inlet.pad()) || stream.ended || streams_[1 - side].last_heard == kNoTime)
      continue;
    if (unlinked_since_ == kNoTime) unlinked_since_ = monotonic_now();
    if (monotonic_now() - unlinked_since_ < kLinkPatience) return;
    lock.unlock();
    bus_.tell({"unlinked",
               std::string("The ") + kSideNames[side] + " pad is not linked: nothing feeds it raw video.",
               true});
    lock.lock();
    room_.notify_all();
    return;
  }
  unlinked_since_ = kNoTime;
}

}  // namespace vq
