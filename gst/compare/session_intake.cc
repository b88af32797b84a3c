// Buffers: passing them on, taking them in, and making a side wait.
#include "gst/compare/session.h"

namespace vq {
namespace {

// Some of what a waiting thread looks at changes without notice: time, and the pipeline's state.
constexpr auto kRecheck = std::chrono::milliseconds(50);

}  // namespace

void Session::poll_liveness(Side side) {
  const std::optional<bool> live = streams_[side].inlet.poll_liveness();
  if (!live) return;
  streams_[side].live = *live;
  bus_.set_live(streams_[0].live || streams_[1].live);
}

GstFlowReturn Session::chain(Side side, Owned<GstBuffer> buffer) {
  const Nanos arrival = monotonic_now();
  const Visit visit(*this, side);
  poll_liveness(side);
  streams_[side].inlet.capture(buffer.get());
  if (side == kReference) return admit(side, std::move(buffer), arrival);

  Owned<GstBuffer> kept(gst_buffer_ref(buffer.get()));
  if (streams_[side].live) {
    const GstFlowReturn flow = forward(std::move(buffer));
    if (flow != GST_FLOW_FLUSHING) admit(side, std::move(kept), arrival);
    return flow;
  }
  // Taken in first, because the push may block for preroll, which the heatmap's sink waits for too.
  const GstFlowReturn flow = admit(side, std::move(kept), arrival);
  if (flow != GST_FLOW_OK) return flow;
  if (streams_[side].inlet.frames() == 1) await_reference_start();
  return forward(std::move(buffer));
}

// If the sink prerolls before the reference's decodebin has, the pipeline announces PAUSED from a thread that
// nothing orders against the change to PLAYING. When that thread loses the race, GstBin never posts EOS.
void Session::await_reference_start() {
  constexpr Nanos kPatience = 2 * kSecond;
  const Nanos began = monotonic_now();
  Lock lock(mutex_);
  while (streams_[kReference].last_heard == kNoTime && !streams_[kDistorted].flushing && !stopping_ &&
         monotonic_now() - began < kPatience) {
    if (const PipelineState state = pipeline_state(); state.playing || state.paused) return;
    room_.wait_for(lock, kRecheck);
  }
}

GstFlowReturn Session::admit(Side side, Owned<GstBuffer> buffer, Nanos arrival) {
  Lock lock(mutex_);
  if (const GstFlowReturn flow = wait_for_room(side, lock); flow != GST_FLOW_OK) return flow;
  // EOS would also stop the other branches of a tee, so the rest of the reference is dropped.
  const bool wanted = side == kDistorted || !reference_unwanted();
  const std::shared_ptr<const Config> config = config_;
  lock.unlock();
  Frame frame = streams_[side].inlet.take(std::move(buffer), *config, arrival);
  lock.lock();
  check_orientation(side, lock);
  if (bus_.failed()) return GST_FLOW_ERROR;
  if (stopping_) return GST_FLOW_FLUSHING;
  outliner_.refresh(frame, side);

  streams_[1 - side].lead.other_delivered();
  if (side == kDistorted) {
    frame_bytes_ = frame.bytes;
    ++admitted_;
    pairer_->add_distorted(std::move(frame));
  } else if (wanted && (frame.time != kNoTime || config->align != Align::time)) {
    pairer_->add_reference(std::move(frame));
  }
  pair();
  return GST_FLOW_OK;
}

void Session::check_orientation(Side side, Lock& lock) {
  if (streams_[side].orientation == streams_[side].inlet.orientation()) return;
  streams_[side].orientation = streams_[side].inlet.orientation();
  const std::array tags = {streams_[kReference].orientation, streams_[kDistorted].orientation};
  if (tags[1 - side].empty() || tags[0] == tags[1]) return;
  lock.unlock();
  bus_.tell({"orientation", "The rotation tags differ: image-orientation is " + tags[0] +
                                " for the reference and " + tags[1] +
                                " for the distorted side, and pictures are compared as they come. Put "
                                "videoflip video-direction=auto before both pads."});
  lock.lock();
}

void Session::pair(bool impatient) {
  if (pairing_suspended()) return;
  pairer_->rules = {bus_.live(), static_cast<Nanos>(config_->search_window), config_->max_memory, &outliner_};
  outliner_.set_config(config_);
  while (std::optional<Decision> decision = pairer_->next(monotonic_now(), impatient))
    enqueue(std::move(*decision));
  if (pending_eos_) work_.notify_one();
}

bool Session::skips_overload() const {
  return config_->overload == Overload::automatic ? bus_.live() : config_->overload == Overload::skip;
}

void Session::enqueue(Decision decision) {
  if (decision.doubtful) decision.outline = outliner_.best_guess();
  // A live heatmap that is behind loses frames, so they need no map.
  const bool shown = heatmap_linked() && !decision.abandoned && !(bus_.live() && heatmap_->congested());
  if (queue_.add(std::move(decision), config_, {bus_.live(), skips_overload(), shown})) work_.notify_one();
}

GstFlowReturn Session::forward(Owned<GstBuffer> buffer) {
  // With a heatmap, `src` must not block this thread: the other sink may need more frames to preroll.
  if ((has_heatmap_ && !streams_[kDistorted].live && gst_pad_is_linked(src_.pad())) || src_.load() > 0) {
    src_.post([pad = src_.pad(), held = std::make_shared<Owned<GstBuffer>>(std::move(buffer))] {
      return gst_pad_push(pad, held->release());
    });
    return with_heatmap_flow(src_.flow());
  }
  return with_heatmap_flow(gst_pad_push(src_.pad(), buffer.release()));
}

GstFlowReturn Session::with_heatmap_flow(GstFlowReturn src_flow) {
  if (!has_heatmap_ || (src_flow != GST_FLOW_NOT_LINKED && src_flow != GST_FLOW_EOS)) return src_flow;
  const Lock lock(mutex_);
  if (!heatmap_linked()) return src_flow;
  return heatmap_->outlet().flow() == GST_FLOW_EOS && !bus_.live() ? GST_FLOW_EOS : GST_FLOW_OK;
}

Session::PipelineState Session::pipeline_state() const {
  Owned<GstObject> top = own_ref(GST_OBJECT(element_));
  while (GstObject* parent = gst_object_get_parent(top.get())) top.reset(parent);
  GST_OBJECT_LOCK(top.get());
  const GstState state = GST_STATE(top.get());
  const bool settled = GST_STATE_PENDING(top.get()) == GST_STATE_VOID_PENDING;
  GST_OBJECT_UNLOCK(top.get());
  return {state == GST_STATE_PLAYING && settled, state == GST_STATE_PAUSED && settled};
}

LeadLimit::Verdict Session::judge_outlets() const {
  using enum LeadLimit::Verdict;
  constexpr size_t kQueued = 2;
  const size_t src_load = src_.load();
  const size_t heatmap_load = heatmap_linked() && !bus_.live() ? heatmap_->outlet().load() : 0;
  // `src` may lag by the frames that the heatmap has yet to get, which keeps the two sinks in step.
  const bool src_full = src_load > kQueued + (admitted_ - delivered_);
  const bool heatmap_full = heatmap_load > kQueued;
  if (!src_full && !heatmap_full) return go;
  // A sink that has prerolled blocks until the other has too, which may take many frames.
  const bool other_hungry =
      src_full ? heatmap_linked() && heatmap_load == 0 : src_load == 0 && gst_pad_is_linked(src_.pad());
  const PipelineState state = pipeline_state();
  if (!other_hungry || state.playing || state.paused) return wait;
  return (src_load + 2 * heatmap_load) * frame_bytes_ < config_->max_memory ? go : stuck;
}

LeadLimit::Verdict Session::judge_lead(Side side, Nanos waiting_since) {
  using Coupling = LeadLimit::Coupling;
  Stream& stream = streams_[side];
  const Stream& other = streams_[1 - side];
  const bool same_source = !stream.identity.empty() && stream.identity == other.identity;
  const bool needed = side == kReference
                          ? reference_unwanted() || (pairer_->needs_reference() && !pairing_suspended())
                          : other.ended;
  if (stream.live || (same_source && other.live) || needed) return LeadLimit::Verdict::go;

  const LeadLimit::Situation now = {
      .lead = side == kReference ? pairer_->references_ahead() : pairer_->distorted_ahead(),
      .memory_full = pairer_->full(),
      .other_busy = config_->independent || other.busy || other.ended || other.flushing || other.live,
      .other_silent_for = monotonic_now() - std::max(waiting_since, other.last_heard),
      .coupling = other.thread == std::this_thread::get_id() ? Coupling::same_thread
                  : same_source                              ? Coupling::same_source
                                                             : Coupling::unknown};
  return stream.lead.judge(now);
}

GstFlowReturn Session::wait_for_room(Side side, Lock& lock) {
  using enum LeadLimit::Verdict;
  Nanos waiting_since = monotonic_now();
  while (true) {
    if (stopping_ || streams_[side].flushing) return GST_FLOW_FLUSHING;
    if (bus_.failed()) return GST_FLOW_ERROR;
    LeadLimit::Verdict verdict = side == kReference                   ? go
                                 : !skips_overload() && queue_.full() ? wait
                                                                      : judge_outlets();
    const bool for_preroll = verdict == stuck;
    if (verdict == go) {
      verdict = judge_lead(side, waiting_since);
    } else {
      waiting_since = monotonic_now();
    }
    if (verdict == go) return GST_FLOW_OK;
    if (verdict == stuck) {
      const std::string cause = for_preroll ? "one of the sinks needs more frames to start"
                                            : std::string("the ") + kSideNames[1 - side] +
                                                  " side delivers nothing while the " + kSideNames[side] +
                                                  " side waits";
      const std::string text = "Stuck at max-memory (" + std::to_string(config_->max_memory) +
                               " bytes): " + cause + ". If an encoder is looking ahead, raise max-memory.";
      lock.unlock();
      bus_.tell({"max-memory", text, true});
      lock.lock();
      if (bus_.failed()) continue;
    }
    room_.wait_for(lock, kRecheck);
    if (pipeline_state().paused) waiting_since = monotonic_now();
  }
}

}  // namespace vq
