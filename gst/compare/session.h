// One run of a vqcompare, from PAUSED until READY. It tells the engine what the pads get.
#pragma once

#include "gst/compare/inlet.h"
#include "gst/compare/link_watch.h"
#include "gst/compare/pipeline_host.h"

namespace vq {

struct Pads {
  std::array<GstPad*, 2> sinks{};
  GstPad* src = nullptr;
};

class Session {
 public:
  // Throws Error if it cannot start.
  Session(GstElement* element, const Pads& pads, Album& album, const std::shared_ptr<const Config>& config);
  // Frees the streaming threads, so that the pads can be deactivated. stop() follows that.
  void interrupt();
  void stop();

  void set_config(const Config& config) { comparison_.set_config(config); }
  void set_playing(bool playing) { comparison_.set_playing(playing); }
  void links_changed();
  Outputs& outputs() { return outputs_; }
  Record stats() { return comparison_.stats(); }
  Record status() { return delivery_.status(); }
  bool live() const { return comparison_.dispatcher().live(); }

  GstFlowReturn chain(Side side, Owned<GstBuffer> buffer);
  bool sink_event(Side side, Owned<GstEvent> event);
  bool seek(Owned<GstEvent> event);

 private:
  void poll_liveness(Side side);
  GstFlowReturn pass_file_frame(Owned<GstBuffer> buffer, Nanos arrival);
  void await_reference_start();
  GstFlowReturn take_in(Side side, Owned<GstBuffer> buffer, Nanos arrival);
  void flush_start(Side side, GstEvent* event);
  void flush_stop(Side side, GstEvent* event);
  void start_stream(Side side, GstEvent* event);
  void end_stream(Side side, Owned<GstEvent> event);
  void note_pause(Side side, GstEvent* event);

  GstElement* const element_;
  PipelineHost host_;
  Comparison comparison_;
  Admission& admission_ = comparison_.admission();
  Delivery& delivery_ = comparison_.delivery();
  Orientations orientations_;
  std::array<Inlet, 2> inlets_;
  Outputs outputs_;
  LinkWatch links_;
  std::atomic<guint32> last_seek_ = GST_SEQNUM_INVALID;
  std::atomic<bool> last_seek_worked_ = false;
};

}  // namespace vq
