// One run of a vqcompare, from PAUSED until READY: its streams, its pairing and its results.
//
//   streaming threads: Inlet -> Pairer -> ScoreQueue       (session_intake.cc)
//   workers:           ScoreQueue
//   delivery thread:   Reporter, heatmap, end of stream    (session_delivery.cc)
//   events and seeks                                       (session_events.cc)
#pragma once

#include <thread>

#include "gst/compare/inlet.h"
#include "gst/compare/outlet.h"
#include "gst/compare/score_queue.h"
#include "gst/heatmap/stream.h"
#include "gst/schedule/lead_limit.h"

namespace vq {

struct Pads {
  std::array<GstPad*, 2> sinks{};
  GstPad* src = nullptr;
};

class Session {
 public:
  // Throws Error if it cannot start.
  Session(GstElement* element, const Pads& pads, std::shared_ptr<const Config> config);
  // Frees the streaming threads, so that the pads can be deactivated. stop() follows that.
  void interrupt();
  void stop();

  void set_config(Config config);
  void attach_heatmap(GstPad* pad);
  void detach_heatmap();
  Record stats() { return reporter_.stats(); }

  GstFlowReturn chain(Side side, Owned<GstBuffer> buffer);
  bool sink_event(Side side, Owned<GstEvent> event);
  bool seek(Owned<GstEvent> event);
  // Before a serialized query: waits until `src` has pushed all that came before it.
  void drain_src();

 private:
  using Lock = std::unique_lock<std::mutex>;

  struct Stream {
    Inlet inlet;
    LeadLimit lead;
    std::atomic<bool> live = false;
    std::atomic<bool> busy = false;  // its thread is in the element
    bool flushing = false;
    bool ended = false;
    bool awaits_flush = false;  // of a seek that is under way
    Nanos last_heard = kNoTime;
    std::thread::id thread;
    std::string identity;     // its stream and group
    std::string orientation;  // of its last frame
  };
  // An event for the heatmap, which follows a number of frames.
  struct Marker {
    uint64_t after;
    std::shared_ptr<GstEvent> event;
    std::shared_ptr<const Video> state;
  };
  class Visit;

  // Functions that take a Lock may release it for a while.
  void poll_liveness(Side side);
  void await_reference_start();
  GstFlowReturn admit(Side side, Owned<GstBuffer> buffer, Nanos arrival);
  void check_orientation(Side side, Lock& lock);
  GstFlowReturn forward(Owned<GstBuffer> buffer);
  bool forward(Owned<GstEvent> event);
  GstFlowReturn with_heatmap_flow(GstFlowReturn src_flow);
  GstFlowReturn wait_for_room(Side side, Lock& lock);
  void flush_start(Side side, GstEvent* event);
  void flush_stop(Side side, GstEvent* event);
  void start_stream(Side side, GstEvent* event);
  void end_stream(Side side, Owned<GstEvent> event);
  void note_gap(Side side, GstEvent* event);
  void deliver();
  void finish(Lock& lock);
  void watch_links(Lock& lock);
  void wake();
  struct PipelineState {
    bool playing;
    bool paused;  // and prerolled
  };
  PipelineState pipeline_state() const;

  // These need mutex_.
  void pair(bool impatient = false);
  void enqueue(Decision decision);
  bool pairing_suspended() const { return streams_[0].awaits_flush != streams_[1].awaits_flush; }
  bool reference_unwanted() const {
    return finished_ && !streams_[kDistorted].flushing && !streams_[kDistorted].awaits_flush;
  }
  bool skips_overload() const;
  bool heatmap_linked() const { return heatmap_ && gst_pad_is_linked(heatmap_->outlet().pad()); }
  LeadLimit::Verdict judge_outlets() const;
  LeadLimit::Verdict judge_lead(Side side, Nanos waiting_since);
  bool ready_to_finish();

  GstElement* const element_;
  Bus bus_;
  Outliner outliner_;
  Reporter reporter_;
  ScoreQueue queue_;
  Outlet src_;
  std::atomic<bool> has_heatmap_ = false;
  std::atomic<size_t> frame_bytes_ = 0;

  std::mutex mutex_;
  std::condition_variable room_;  // for the streaming threads
  std::condition_variable work_;  // for the delivery thread
  std::shared_ptr<const Config> config_;
  std::array<Stream, 2> streams_;
  std::unique_ptr<Pairer> pairer_;
  std::shared_ptr<HeatmapStream> heatmap_;
  std::deque<Marker> markers_;
  uint64_t admitted_ = 0;  // distorted frames
  uint64_t delivered_ = 0;
  uint64_t flushes_ = 0;  // of the distorted stream
  Owned<GstEvent> pending_eos_;
  Nanos ended_at_ = kNoTime;
  bool finished_ = false;
  Nanos unlinked_since_ = kNoTime;
  guint32 last_seek_ = GST_SEQNUM_INVALID;
  bool seeking_ = false;
  bool last_seek_worked_ = false;
  bool stopping_ = false;
  std::thread delivery_;
};

// Marks a side as busy while its thread is inside the element.
class Session::Visit {
 public:
  Visit(Session& session, Side side) : session_(session), stream_(session.streams_[side]) {
    stream_.busy = true;
  }
  ~Visit() {
    const Lock lock(session_.mutex_);
    stream_.busy = false;
    stream_.last_heard = monotonic_now();
    stream_.thread = std::this_thread::get_id();
    session_.room_.notify_all();
  }
  Visit(const Visit&) = delete;
  Visit& operator=(const Visit&) = delete;

 private:
  Session& session_;
  Stream& stream_;
};

}  // namespace vq
