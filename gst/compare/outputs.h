// The two source pads, and how far either may lag behind the other.
#pragma once

#include "gst/heatmap/stream.h"
#include "lib/schedule/lead_limit.h"

namespace vq {

// Thread-safe. `on_progress` is called, with no lock held, whenever judge() may have changed its mind.
class Outputs {
 public:
  Outputs(GstElement* element, GstPad* src, Dispatcher& dispatcher, const std::function<void()>& on_progress);
  // Drops what waits. stop() also waits for the threads.
  void close() { src_.close(); }
  void stop();

  void attach_heatmap(GstPad* pad);
  // Also from inside a probe of that pad.
  void detach_heatmap();
  std::shared_ptr<HeatmapStream> heatmap() const;
  // Null unless it is linked.
  std::shared_ptr<HeatmapStream> linked_heatmap() const;

  // These are for the distorted side's thread. A live side is never put behind a queue.
  GstFlowReturn forward(Owned<GstBuffer> buffer, bool live);
  bool forward(Owned<GstEvent> event, bool live);
  // Waits until `src` has pushed all that it was given.
  void drain() { src_.wait_idle(Outlet::kForever); }
  // `sink` has the sticky events that still hold.
  void flush_stop(GstEvent* event, GstPad* sink);

  void flush_start(GstEvent* event);
  void end(Owned<GstEvent> eos);

  // Whether one more frame may come in. `undelivered` are those that the heatmap has yet to get.
  LeadLimit::Verdict judge(size_t undelivered, size_t frames_in_memory) const;

 private:
  GstFlowReturn with_heatmap_flow(GstFlowReturn src_flow) const;

  GstElement* const element_;
  Dispatcher& dispatcher_;
  const std::function<void()> on_progress_;
  Outlet src_;
  mutable std::mutex mutex_;  // for what follows
  std::shared_ptr<HeatmapStream> heatmap_;
  std::vector<std::shared_ptr<HeatmapStream>>
      retired_;  // released on their own threads, which are yet to be joined
  bool stopped_ = false;
};

}  // namespace vq
