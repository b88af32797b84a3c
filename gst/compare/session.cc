#include "gst/compare/session.h"

#include "gst/glue/surroundings.h"

namespace vq {
namespace {

struct SeekRequest {
  explicit SeekRequest(GstEvent* event) : seqnum(gst_event_get_seqnum(event)) {
    gst_event_parse_seek(event, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  }
  bool has(GstSeekFlags flag) const { return (flags & flag) != 0; }

  // Snapping would land the two sides on different key frames, and what only one has cannot be scored.
  Owned<GstEvent> accurate() const {
    const int exact =
        (flags & ~(GST_SEEK_FLAG_KEY_UNIT | GST_SEEK_FLAG_SNAP_NEAREST)) | GST_SEEK_FLAG_ACCURATE;
    Owned<GstEvent> event(gst_event_new_seek(rate, format, static_cast<GstSeekFlags>(exact), start_type,
                                             start, stop_type, stop));
    gst_event_set_seqnum(event.get(), seqnum);
    return event;
  }

  Nanos loop_end() const {
    const bool stated = format == GST_FORMAT_TIME && stop_type == GST_SEEK_TYPE_SET && stop >= 0;
    return has(GST_SEEK_FLAG_SEGMENT) && rate > 0 && stated ? stop : kNoTime;
  }

  guint32 seqnum;
  gdouble rate = 1;
  GstFormat format = GST_FORMAT_TIME;
  GstSeekFlags flags = GST_SEEK_FLAG_NONE;
  GstSeekType start_type = GST_SEEK_TYPE_NONE;
  GstSeekType stop_type = GST_SEEK_TYPE_NONE;
  gint64 start = 0;
  gint64 stop = 0;
};

std::string identity_of(GstEvent* stream_start) {
  const gchar* id = nullptr;
  guint group = 0;
  gst_event_parse_stream_start(stream_start, &id);
  return gst_event_parse_group_id(stream_start, &group) && id != nullptr ? std::to_string(group) + ' ' + id
                                                                         : "";
}

GstFlowReturn flow_return(Flow flow) {
  return flow == Flow::ok ? GST_FLOW_OK : flow == Flow::flushing ? GST_FLOW_FLUSHING : GST_FLOW_ERROR;
}

}  // namespace

Session::Session(GstElement* element, const Pads& pads, Album& album,
                 const std::shared_ptr<const Config>& config)
    : element_(element),
      host_(element, &outputs_, album, *config),
      comparison_(config, host_),
      inlets_{{{pads.sinks[kReference], kReference, config->in_probe, comparison_, orientations_},
               {pads.sinks[kDistorted], kDistorted, config->in_probe, comparison_, orientations_}}},
      outputs_(element, pads.src, comparison_.dispatcher(), [this] { admission_.wake(); }),
      links_(pads.sinks, comparison_.dispatcher(), [this] { admission_.wake(); }) {}

void Session::interrupt() {
  comparison_.interrupt();
  outputs_.close();
}

void Session::stop() {
  interrupt();
  links_.stop();
  comparison_.stop();
  outputs_.stop();
}

void Session::links_changed() {
  links_.links_changed();
  admission_.wake();
}

void Session::poll_liveness(Side side) {
  const std::optional<bool> live = inlets_[side].poll_liveness();
  if (!live) return;
  // A live feed that has yet to begin may not even be linked.
  const auto other = static_cast<Side>(1 - side);
  std::optional<bool> other_live;
  if (!*live && !inlets_[other].knows_liveness()) {
    other_live = is_live(inlets_[other].pad());
    if (!other_live) other_live = has_live_source(element_);
  }
  admission_.tell([&](Lifecycle& life, Nanos) {
    life.set_live(side, *live);
    if (other_live && !inlets_[other].knows_liveness()) life.set_live(other, *other_live);
  });
}

GstFlowReturn Session::chain(Side side, Owned<GstBuffer> buffer) {
  const Nanos arrival = monotonic_now();
  const Admission::Visit visit(admission_, side);
  Inlet& inlet = inlets_[side];
  links_.heard(side);
  poll_liveness(side);
  inlet.capture(buffer.get());
  if (side == kReference) {
    delivery_.heard_reference(arrival);
    return take_in(side, std::move(buffer), arrival);
  }

  delivery_.heard(inlet.describe(*buffer, arrival));
  if (!inlet.live()) {
    delivery_.set_excused(true);
    const GstFlowReturn flow = pass_file_frame(std::move(buffer), arrival);
    delivery_.set_excused(false);
    return flow;
  }
  const GstFlowReturn flow = outputs_.forward(own(gst_buffer_ref(buffer.get())), true);
  if (flow != GST_FLOW_FLUSHING) take_in(side, std::move(buffer), arrival);
  return flow;
}

// It is taken in first, because the push may block for preroll, which the heatmap's sink waits for too.
GstFlowReturn Session::pass_file_frame(Owned<GstBuffer> buffer, Nanos arrival) {
  const GstFlowReturn flow = take_in(kDistorted, own(gst_buffer_ref(buffer.get())), arrival);
  if (flow != GST_FLOW_OK) return flow;
  if (inlets_[kDistorted].frames() == 1) await_reference_start();
  return outputs_.forward(std::move(buffer), false);
}

// If the sink prerolls before the reference's decodebin has, the pipeline announces PAUSED from a thread that
// nothing orders against the change to PLAYING. When that thread loses the race, GstBin never posts EOS.
void Session::await_reference_start() {
  // The reference may in turn be waiting for this frame, as when it is made from what `src` gives.
  constexpr Nanos kPatience = 2 * kSecond;
  admission_.await_reference(monotonic_now() + kPatience,
                             [&] { return pipeline_state(element_) == PipelineState::changing; });
}

GstFlowReturn Session::take_in(Side side, Owned<GstBuffer> buffer, Nanos arrival) {
  Inlet& inlet = inlets_[side];
  const Flow flow = admission_.wait_for_room(side, inlet.running_time(buffer->pts));
  if (flow != Flow::ok) return flow_return(flow);
  // The patience of a live pipeline runs from when a frame was let in.
  Lifecycle::Arrival taken =
      inlet.take(std::move(buffer), *admission_.config(), inlet.live() ? arrival : monotonic_now());
  if (side == kDistorted && taken.frame.video) host_.set_distorted_state(inlet.state());
  return flow_return(admission_.admit(side, std::move(taken)));
}

bool Session::sink_event(Side side, Owned<GstEvent> event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (type == GST_EVENT_FLUSH_START) {
    flush_start(side, event.get());
    return true;
  }
  if (!GST_EVENT_IS_SERIALIZED(event.get()))
    return side == kReference || outputs_.forward(std::move(event), false);

  const Admission::Visit visit(admission_, side);
  Inlet& inlet = inlets_[side];
  switch (type) {
    case GST_EVENT_FLUSH_STOP: flush_stop(side, event.get()); return true;
    case GST_EVENT_EOS: end_stream(side, std::move(event)); return true;
    case GST_EVENT_STREAM_START: start_stream(side, event.get()); break;
    case GST_EVENT_TAG: inlet.set_tags(event.get()); break;
    case GST_EVENT_GAP:
    case GST_EVENT_SEGMENT_DONE: note_pause(side, event.get()); break;
    case GST_EVENT_CAPS: {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event.get(), &caps);
      poll_liveness(side);
      if (!inlet.set_caps(caps) && comparison_.failed()) return false;
      break;
    }
    case GST_EVENT_SEGMENT: {
      const Lifecycle::Segment segment = inlet.set_segment(event.get());
      admission_.tell([&](Lifecycle& life, Nanos now) { life.segment(side, segment, now); });
      break;
    }
    default: break;
  }
  links_.heard(side);
  return side == kReference || outputs_.forward(std::move(event), inlet.live());
}

void Session::flush_start(Side side, GstEvent* event) {
  admission_.tell([&](Lifecycle& life, Nanos) { life.flush_start(side); });
  if (side == kReference) return;
  delivery_.flush(UINT64_MAX);
  outputs_.flush_start(event);
}

void Session::flush_stop(Side side, GstEvent* event) {
  Inlet& inlet = inlets_[side];
  inlet.flush();
  links_.set_ended(side, false);
  admission_.tell(
      [&](Lifecycle& life, Nanos now) { life.flush_stop(side, gst_event_get_seqnum(event), now); });
  if (side == kReference) return;
  delivery_.flush(inlet.frames());
  outputs_.flush_stop(event, inlet.pad());
}

void Session::start_stream(Side side, GstEvent* event) {
  if (side == kDistorted) {
    admission_.await_finish();
    delivery_.await_end();
  }
  inlets_[side].forget_tags();
  links_.set_ended(side, false);
  admission_.tell([&](Lifecycle& life, Nanos) { life.stream_start(side, identity_of(event)); });
}

void Session::end_stream(Side side, Owned<GstEvent> event) {
  poll_liveness(side);
  inlets_[side].end(*admission_.config());
  links_.set_ended(side, true);
  links_.heard(side);
  if (side == kDistorted) delivery_.set_excused(!live());
  // The distorted side's EOS leaves after the final summary.
  admission_.end(side,
                 [this, eos = share(std::move(event))] { outputs_.end(own(gst_event_ref(eos.get()))); });
}

// A gap, or the end of a segment.
void Session::note_pause(Side side, GstEvent* event) {
  const Inlet& inlet = inlets_[side];
  if (side == kDistorted && outputs_.heatmap()) {
    delivery_.mark(inlet.frames(), [this, held = share(own(gst_event_ref(event))), state = inlet.state()] {
      const std::shared_ptr<HeatmapStream> heatmap = outputs_.heatmap();
      if (heatmap && !heatmap->loses_frames()) heatmap->add_event(held, state);
    });
  }
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT_DONE) {
    admission_.tell([&](Lifecycle& life, Nanos now) { life.segment_done(side, now); });
  } else if (const std::optional<Lifecycle::Gap> gap = inlet.gap(event); gap && side == kReference) {
    admission_.tell([&](Lifecycle& life, Nanos) { life.reference_gap(*gap); });
  }
}

bool Session::seek(Owned<GstEvent> event) {
  const SeekRequest request(event.get());
  const bool instant = request.has(GST_SEEK_FLAG_INSTANT_RATE_CHANGE);
  const Owned<GstEvent> exact = instant ? std::move(event) : request.accurate();
  // With a heatmap, the same seek arrives on both source pads.
  const guint32 seqnum = request.seqnum;
  if (last_seek_.exchange(seqnum) == seqnum && outputs_.heatmap()) return last_seek_worked_;
  last_seek_worked_ = true;
  const auto send = [&](Side side) {
    return gst_pad_push_event(inlets_[side].pad(), gst_event_ref(exact.get())) != FALSE;
  };
  const bool same_source = admission_.ask([](const Lifecycle& life) { return life.same_source(); });
  // It brings no new segment.
  if (instant) return last_seek_worked_ = send(kDistorted) && (same_source || send(kReference));

  const bool flushes = request.has(GST_SEEK_FLAG_FLUSH);
  const auto owes = [&](Side side) {
    return admission_.ask([&](const Lifecycle& life) { return life.owes(side, seqnum); });
  };
  admission_.tell(
      [&](Lifecycle& life, Nanos now) { life.seek_begins(seqnum, flushes, now, request.loop_end()); });
  const bool distorted = !owes(kDistorted) || send(kDistorted);
  const bool reference = distorted && (!owes(kReference) || (same_source && !flushes) || send(kReference));
  admission_.tell([&](Lifecycle& life, Nanos now) { life.seek_ends(seqnum, {reference, distorted}, now); });
  return last_seek_worked_ = reference;
}

}  // namespace vq
