// Events: flushes, seeks, and the beginnings and ends of streams.
#include "gst/compare/session.h"

namespace vq {
namespace {

// Snapping would land the two sides on different key frames, with the same running time.
Owned<GstEvent> accurate(GstEvent* seek, bool& flushes) {
  gdouble rate = 1;
  GstFormat format = GST_FORMAT_TIME;
  GstSeekFlags flags = GST_SEEK_FLAG_NONE;
  GstSeekType start_type = GST_SEEK_TYPE_NONE;
  GstSeekType stop_type = GST_SEEK_TYPE_NONE;
  gint64 start = 0;
  gint64 stop = 0;
  gst_event_parse_seek(seek, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  flushes = (flags & GST_SEEK_FLAG_FLUSH) != 0;
  if ((flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE) != 0) return own(gst_event_ref(seek));
  const int exact = (flags & ~(GST_SEEK_FLAG_KEY_UNIT | GST_SEEK_FLAG_SNAP_NEAREST)) | GST_SEEK_FLAG_ACCURATE;
  Owned<GstEvent> result(
      gst_event_new_seek(rate, format, static_cast<GstSeekFlags>(exact), start_type, start, stop_type, stop));
  gst_event_set_seqnum(result.get(), gst_event_get_seqnum(seek));
  return result;
}

gboolean restore_sticky(GstPad* /*pad*/, GstEvent** event, gpointer src) {
  const GstEventType type = GST_EVENT_TYPE(*event);
  if (type != GST_EVENT_SEGMENT && type != GST_EVENT_EOS)
    static_cast<void>(gst_pad_store_sticky_event(GST_PAD(src), *event) == GST_FLOW_OK);
  return TRUE;
}

}  // namespace

bool Session::sink_event(Side side, Owned<GstEvent> event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (type == GST_EVENT_FLUSH_START) {
    flush_start(side, event.get());
    return true;
  }
  if (!GST_EVENT_IS_SERIALIZED(event.get()))
    return side == kReference || gst_pad_push_event(src_.pad(), event.release());

  const Visit visit(*this, side);
  Inlet& inlet = streams_[side].inlet;
  switch (type) {
    case GST_EVENT_FLUSH_STOP: flush_stop(side, event.get()); return true;
    case GST_EVENT_EOS: end_stream(side, std::move(event)); return true;
    case GST_EVENT_STREAM_START: start_stream(side, event.get()); break;
    case GST_EVENT_TAG: inlet.set_tags(event.get()); break;
    case GST_EVENT_GAP:
    case GST_EVENT_SEGMENT_DONE: note_gap(side, event.get()); break;
    case GST_EVENT_CAPS: {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event.get(), &caps);
      poll_liveness(side);
      if (!inlet.set_caps(caps) && !bus_.live()) return false;
      break;
    }
    case GST_EVENT_SEGMENT: {
      inlet.set_segment(event.get());
      // Not every source that accepts a flushing seek flushes.
      const Lock lock(mutex_);
      if (streams_[side].awaits_flush && !seeking_) streams_[side].awaits_flush = false;
      break;
    }
    default: break;
  }
  return side == kReference || forward(std::move(event));
}

bool Session::forward(Owned<GstEvent> event) {
  // A sink prerolls on a gap as it does on a buffer.
  const bool may_block =
      GST_EVENT_TYPE(event.get()) == GST_EVENT_GAP && has_heatmap_ && !streams_[kDistorted].live;
  if (src_.load() == 0 && !may_block) return gst_pad_push_event(src_.pad(), event.release()) || has_heatmap_;
  src_.post(std::move(event));
  return true;
}

void Session::drain_src() { src_.wait_idle(Outlet::kForever); }

void Session::flush_start(Side side, GstEvent* event) {
  Lock lock(mutex_);
  streams_[side].flushing = true;
  room_.notify_all();
  if (side == kReference) return;
  pending_eos_.reset();
  const std::shared_ptr<HeatmapStream> heatmap = heatmap_;
  lock.unlock();
  src_.flush_start(event);
  if (heatmap) heatmap->outlet().flush_start(event);
}

void Session::flush_stop(Side side, GstEvent* event) {
  Stream& stream = streams_[side];
  stream.inlet.flush();
  Lock lock(mutex_);
  stream.ended = false;
  if (side == kReference) {
    pairer_->flush_reference();
  } else {
    for (Decision& decision : pairer_->flush_distorted()) enqueue(std::move(decision));
    ++flushes_;
    markers_.clear();
    pending_eos_.reset();
    finished_ = false;
    const std::shared_ptr<HeatmapStream> heatmap = heatmap_;
    lock.unlock();
    src_.flush_stop(event, Outlet::kForever);
    // Caps and tags that were queued for `src` went with the flush, but still hold.
    gst_pad_sticky_events_foreach(stream.inlet.pad(), restore_sticky, src_.pad());
    if (heatmap)
      heatmap->outlet().flush_stop(event, bus_.live() ? std::chrono::milliseconds(0) : Outlet::kForever);
    lock.lock();
  }
  stream.flushing = false;
  stream.awaits_flush = false;
  pair();
}

void Session::start_stream(Side side, GstEvent* event) {
  const gchar* id = nullptr;
  guint group = 0;
  gst_event_parse_stream_start(event, &id);
  const bool grouped = gst_event_parse_group_id(event, &group);
  Lock lock(mutex_);
  Stream& stream = streams_[side];
  stream.inlet.forget_tags();
  stream.identity = grouped && id != nullptr ? std::to_string(group) + ' ' + id : "";
  if (side == kReference) {
    pairer_->set_reference_ended(false);
  } else {
    room_.wait(lock,
               [&] { return !stream.ended || finished_ || stream.flushing || stopping_ || bus_.failed(); });
    pairer_->set_distorted_ended(false);
    finished_ = false;
  }
  stream.ended = false;
}

// The distorted side's EOS is held back without blocking: its thread may still have to end the reference.
void Session::end_stream(Side side, Owned<GstEvent> event) {
  poll_liveness(side);
  if (streams_[side].inlet.frames() == 0) {
    bus_.tell({std::string("empty ") + kSideNames[side],
               std::string("The ") + kSideNames[side] + " stream is empty: it ended without a frame.", true});
  }
  const Lock lock(mutex_);
  if (streams_[side].flushing) return;
  streams_[side].ended = true;
  if (side == kReference) {
    pairer_->set_reference_ended(true);
  } else {
    pairer_->set_distorted_ended(true);
    pending_eos_ = std::move(event);
    ended_at_ = monotonic_now();
  }
  pair();
}

void Session::note_gap(Side side, GstEvent* event) {
  const Inlet& inlet = streams_[side].inlet;
  const Lock lock(mutex_);
  if (side == kDistorted) {
    if (heatmap_) markers_.push_back({admitted_, share(own(gst_event_ref(event))), inlet.state()});
    work_.notify_one();
  } else if (GST_EVENT_TYPE(event) == GST_EVENT_GAP) {
    GstClockTime position = 0;
    GstClockTime duration = 0;
    gst_event_parse_gap(event, &position, &duration);
    const Nanos begin = inlet.running_time(position);
    if (begin == kNoTime) return;
    pairer_->reference_gap(
        begin, GST_CLOCK_TIME_IS_VALID(duration) ? inlet.running_time(position + duration) : begin);
    pair();
  }
}

bool Session::seek(Owned<GstEvent> event) {
  bool flushes = false;
  const Owned<GstEvent> exact = accurate(event.get(), flushes);
  Lock lock(mutex_);
  // With a heatmap, the same seek arrives on both source pads.
  const guint32 seqnum = gst_event_get_seqnum(event.get());
  if (seqnum == last_seek_ && has_heatmap_) return last_seek_worked_;
  last_seek_ = seqnum;
  seeking_ = last_seek_worked_ = true;
  for (Stream& stream : streams_) stream.awaits_flush = flushes;
  const auto send = [&](Side side) {
    lock.unlock();
    const bool worked = gst_pad_push_event(streams_[side].inlet.pad(), gst_event_ref(exact.get()));
    lock.lock();
    return worked;
  };

  const bool distorted_moved = send(kDistorted);
  const bool same_source =
      flushes ? !streams_[kReference].awaits_flush
              : !streams_[0].identity.empty() && streams_[0].identity == streams_[1].identity;
  const bool both_moved = distorted_moved && (same_source || send(kReference));
  seeking_ = false;
  last_seek_worked_ = both_moved;
  if (both_moved) return true;
  for (Stream& stream : streams_) stream.awaits_flush = false;
  lock.unlock();
  if (distorted_moved) {
    bus_.tell({"seek",
               "The distorted side followed a seek and the reference could not, so their frames no longer "
               "correspond.",
               true});
  }
  return false;
}

}  // namespace vq
