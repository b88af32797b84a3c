// Shows what passes one pad, and has a pad of its own to feed another element from, without any way back.
#pragma once

#include <functional>

#include "gst/glue/handles.h"

namespace vq {

// Unlike a tee, it lets nothing of the second branch reach the first: no flow return, caps,
// allocation or upstream event. Only the queries for latency and contexts go through, so that the branch
// knows that it is live, and on which device.
class Tap {
 public:
  Tap(GstPad* watched, GstPad* target, std::function<void(GstBuffer*)> on_buffer,
      std::function<void(GstEvent*)> on_event);
  ~Tap();
  Tap(const Tap&) = delete;
  Tap& operator=(const Tap&) = delete;

  GstPad* pad() const { return pad_.get(); }
  GstFlowReturn push(Owned<GstBuffer> buffer) const { return gst_pad_push(pad(), buffer.release()); }
  bool push(GstEvent* event) const { return gst_pad_push_event(pad(), gst_event_ref(event)); }

 private:
  static GstPadProbeReturn on_data(GstPad* pad, GstPadProbeInfo* info, gpointer self);
  static gboolean on_query(GstPad* pad, GstObject* parent, GstQuery* query);

  Owned<GstPad> watched_;
  Owned<GstPad> pad_;
  std::function<void(GstBuffer*)> on_buffer_;
  std::function<void(GstEvent*)> on_event_;
  gulong probe_ = 0;
};

// A query function for a pad without a template, which would otherwise insist on the caps that it has.
gboolean answer_any_caps(GstPad* pad, GstObject* parent, GstQuery* query);

}  // namespace vq
