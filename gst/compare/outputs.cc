#include "gst/compare/outputs.h"

#include "gst/glue/surroundings.h"

namespace vq {
namespace {

gboolean restore_sticky(GstPad* /*pad*/, GstEvent** event, gpointer src) {
  const GstEventType type = GST_EVENT_TYPE(*event);
  if (type != GST_EVENT_SEGMENT && type != GST_EVENT_EOS)
    static_cast<void>(gst_pad_store_sticky_event(GST_PAD(src), *event) == GST_FLOW_OK);
  return TRUE;
}

}  // namespace

Outputs::Outputs(GstElement* element, GstPad* src, Dispatcher& dispatcher,
                 const std::function<void()>& on_progress)
    : element_(element), dispatcher_(dispatcher), on_progress_(on_progress), src_(src, on_progress) {}

void Outputs::stop() {
  src_.stop();
  {
    const std::lock_guard lock(mutex_);
    stopped_ = true;
  }
  detach_heatmap();
}

void Outputs::attach_heatmap(GstPad* pad) {
  const std::lock_guard lock(mutex_);
  if (!heatmap_ && !stopped_) heatmap_ = std::make_shared<HeatmapStream>(pad, dispatcher_, on_progress_);
}

void Outputs::detach_heatmap() {
  std::unique_lock lock(mutex_);
  if (heatmap_) {
    heatmap_->outlet().close();
    retired_.push_back(std::move(heatmap_));
  }
  // One that was released earlier may still be inside that probe, and waiting for this very thread.
  const auto stays = [&](const std::shared_ptr<HeatmapStream>& stream) {
    return stream->outlet().is_own_thread() ||
           (!stopped_ && stream != retired_.back() && stream->outlet().load() > 0);
  };
  std::vector<std::shared_ptr<HeatmapStream>> kept;
  std::vector<std::shared_ptr<HeatmapStream>> over;
  for (const std::shared_ptr<HeatmapStream>& stream : retired_)
    (stays(stream) ? kept : over).push_back(stream);
  retired_ = std::move(kept);
  lock.unlock();
  for (const std::shared_ptr<HeatmapStream>& stream : over) stream->stop();
  on_progress_();
}

std::shared_ptr<HeatmapStream> Outputs::heatmap() const {
  const std::lock_guard lock(mutex_);
  return heatmap_;
}

std::shared_ptr<HeatmapStream> Outputs::linked_heatmap() const {
  std::shared_ptr<HeatmapStream> stream = heatmap();
  return stream && gst_pad_is_linked(stream->outlet().pad()) ? stream : nullptr;
}

GstFlowReturn Outputs::forward(Owned<GstBuffer> buffer, bool live) {
  // With a heatmap, `src` must not block this thread: the other sink may need more frames to preroll.
  if (src_.load() == 0 && (live || !heatmap() || !gst_pad_is_linked(src_.pad())))
    return with_heatmap_flow(gst_pad_push(src_.pad(), buffer.release()));
  src_.post([pad = src_.pad(), held = std::make_shared<Owned<GstBuffer>>(std::move(buffer))] {
    return gst_pad_push(pad, held->release());
  });
  return with_heatmap_flow(src_.flow());
}

GstFlowReturn Outputs::with_heatmap_flow(GstFlowReturn src_flow) const {
  if (src_flow != GST_FLOW_NOT_LINKED && src_flow != GST_FLOW_EOS) return src_flow;
  const std::shared_ptr<HeatmapStream> stream = linked_heatmap();
  if (!stream) return src_flow;
  return stream->outlet().flow() == GST_FLOW_EOS && !dispatcher_.live() ? GST_FLOW_EOS : GST_FLOW_OK;
}

bool Outputs::forward(Owned<GstEvent> event, bool live) {
  const bool has_heatmap = heatmap() != nullptr;
  // A sink prerolls on a gap as it does on a buffer.
  const bool may_block = GST_EVENT_TYPE(event.get()) == GST_EVENT_GAP && has_heatmap && !live;
  if (!GST_EVENT_IS_SERIALIZED(event.get())) return gst_pad_push_event(src_.pad(), event.release());
  if (src_.load() == 0 && !may_block) return gst_pad_push_event(src_.pad(), event.release()) || has_heatmap;
  src_.post(std::move(event));
  return true;
}

void Outputs::flush_start(GstEvent* event) {
  src_.flush_start(event);
  if (const auto stream = heatmap()) stream->outlet().flush_start(event);
}

void Outputs::flush_stop(GstEvent* event, GstPad* sink) {
  src_.flush_stop(event, Outlet::kForever);
  // Caps and tags that were queued for `src` went with the flush, but still hold.
  gst_pad_sticky_events_foreach(sink, restore_sticky, src_.pad());
  if (const auto stream = heatmap())
    stream->outlet().flush_stop(event, dispatcher_.live() ? std::chrono::milliseconds(0) : Outlet::kForever);
}

void Outputs::end(Owned<GstEvent> eos) {
  if (const auto stream = heatmap()) stream->add_event(share(own(gst_event_ref(eos.get()))), std::nullopt);
  src_.post(std::move(eos));
}

LeadLimit::Verdict Outputs::judge(size_t undelivered, size_t frames_in_memory) const {
  using enum LeadLimit::Verdict;
  constexpr size_t kQueued = 2;
  const std::shared_ptr<HeatmapStream> stream = linked_heatmap();
  const size_t src_load = src_.load();
  const size_t heatmap_load = stream && !dispatcher_.live() ? stream->outlet().load() : 0;
  // `src` may lag by the frames that the heatmap has yet to get, which keeps the two sinks in step.
  const bool src_full = src_load > kQueued + undelivered;
  if (!src_full && heatmap_load <= kQueued) return go;
  // A sink that has prerolled blocks until the other has too, which may take many frames.
  const bool other_hungry =
      src_full ? stream && heatmap_load == 0 : src_load == 0 && gst_pad_is_linked(src_.pad());
  if (!other_hungry || pipeline_state(element_) != PipelineState::changing) return wait;
  return src_load + 2 * heatmap_load < frames_in_memory ? go : stuck;
}

}  // namespace vq
