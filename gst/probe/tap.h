// Copies what passes one pad into another element, without any way back.
#pragma once

#include <functional>

#include "gst/handles.h"

namespace vq {

// Unlike a tee, it lets nothing of the second branch reach the first: no flow return, caps,
// allocation or upstream event. Only the latency query goes through, so that the branch knows it is live.
class Tap {
 public:
  // `filter` sees each buffer and event first; what it refuses is not copied.
  Tap(GstPad* watched, GstPad* target, std::function<bool(GstMiniObject*)> filter);
  ~Tap();
  Tap(const Tap&) = delete;
  Tap& operator=(const Tap&) = delete;

  GstPad* pad() const { return pad_.get(); }
  // Of the last buffer that was copied.
  GstFlowReturn flow() const { return flow_; }

 private:
  static GstPadProbeReturn on_data(GstPad* pad, GstPadProbeInfo* info, gpointer self);
  static gboolean on_query(GstPad* pad, GstObject* parent, GstQuery* query);
  void copy(GstBuffer* buffer);

  Owned<GstPad> watched_;
  Owned<GstPad> pad_;
  std::function<bool(GstMiniObject*)> filter_;
  gulong probe_ = 0;
  GstFlowReturn flow_ = GST_FLOW_OK;
};

// Whether the stream that arrives at a sink pad, or leaves a source pad, is live.
bool is_live(GstPad* pad);

}  // namespace vq
