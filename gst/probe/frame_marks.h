// Follows each frame from a probe's input to the element that encodes it, through a videorate or whatever
// else gives it another timestamp.
#pragma once

#include <vector>

#include "gst/probe/tracker.h"

namespace vq {

// Each buffer that enters the encoder's bin gets its number as a meta, which is taken off again before the
// encoding element. That element may also come later, as in encodebin. It does nothing for an encoder that is
// no bin.
class FrameMarks {
 public:
  // `input` must have its tap already, which numbers the frames.
  FrameMarks(GstPad* input, GstElement* encoder, Tracker& tracker);
  // Only when no data flows.
  ~FrameMarks();
  FrameMarks(const FrameMarks&) = delete;
  FrameMarks& operator=(const FrameMarks&) = delete;

 private:
  void watch(GstElement* element);
  void add_probe(Owned<GstPad> pad, GstPadProbeCallback callback);
  static GstPadProbeReturn on_input(GstPad* pad, GstPadProbeInfo* info, gpointer self);
  static GstPadProbeReturn on_encoding(GstPad* pad, GstPadProbeInfo* info, gpointer self);

  const Owned<GstCaps> mark_ = own(gst_caps_new_empty_simple("timestamp/x-vq-frame"));
  Owned<GstElement> encoder_;
  Tracker& tracker_;
  gulong handler_ = 0;
  std::atomic<bool> has_reader_ = false;
  std::mutex mutex_;  // for what follows
  std::vector<std::pair<Owned<GstPad>, gulong>> probes_;
};

}  // namespace vq
