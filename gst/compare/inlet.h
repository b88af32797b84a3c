// One sink pad's stream: follows its caps and segment, and turns its buffers into frames.
#pragma once

#include "gst/compare/orientations.h"
#include "gst/device/importer.h"
#include "gst/media/keeper.h"
#include "lib/engine/comparison.h"
#include "lib/flow/rate_watch.h"

namespace vq {

// Used only by the pad's streaming thread, but for pad() and knows_liveness().
class Inlet {
 public:
  Inlet(GstPad* pad, Side side, bool in_probe, Comparison& comparison, Orientations& orientations);

  GstPad* pad() const { return pad_; }
  // False for caps that cannot be scored, which has then been told.
  bool set_caps(GstCaps* caps);
  Lifecycle::Segment set_segment(GstEvent* event);
  void set_tags(GstEvent* event);
  // A new stream is upright until it says otherwise.
  void forget_tags() { orientation_ = Orientations::kUpright; }
  void flush();
  void end(const Config& config);
  uint64_t frames() const { return intake_.frames(); }

  // Whether upstream is live. Asked once for each segment; empty when it is not yet time to ask again.
  std::optional<bool> poll_liveness();
  bool knows_liveness() const { return knows_liveness_; }
  bool live() const { return live_; }

  // Comes before take(), and before the buffer goes downstream, where its images may change their layout.
  void capture(GstBuffer* buffer);
  // The frame has no video if it cannot be scored, which has then been told.
  Lifecycle::Arrival take(Owned<GstBuffer> buffer, const Config& config, Nanos arrived);
  const StreamState& state() const { return state_; }
  // The number and times that a buffer is about to get.
  Frame describe(const GstBuffer& buffer, Nanos arrived) const;
  Nanos running_time(GstClockTime position) const;
  std::optional<Lifecycle::Gap> gap(GstEvent* event) const;

 private:
  double nominal_duration() const;
  double stated_duration(const GstBuffer& buffer) const;
  double duration_of(const GstBuffer& buffer) const;
  Nanos running_length(double duration) const;
  Nanos stream_time(GstClockTime position) const;
  void set_times(const GstBuffer& buffer, const Config& config, Lifecycle::Arrival& arrival);
  std::shared_ptr<const Video> video_of(Owned<GstBuffer> buffer, const Config& config);
  bool is_scorable(const Config& config);
  void complain(const std::string& text);
  void report(const std::exception& error);

  GstPad* pad_;
  Side side_;
  bool in_probe_;
  Dispatcher& dispatcher_;
  Intake& intake_;
  RateWatch rate_;
  Orientations& orientations_;
  Keeper keeper_;
  StreamState state_;
  bool caps_seen_ = false;
  GstSegment segment_{};
  bool moved_ = false;  // by a flush
  int liveness_tries_ = 0;
  std::atomic<bool> knows_liveness_ = false;
  bool live_ = false;
  Nanos first_lead_ = kNoTime;  // the first frame's running time less its timestamp
  Nanos correction_ = 0;
  std::unique_ptr<Importer> importer_;
  std::shared_ptr<Resident> captured_;
  std::string orientation_ = Orientations::kUpright;
};

}  // namespace vq
