// One sink pad's stream: follows its caps and segment, and turns its buffers into frames.
#pragma once

#include "gst/compare/bus.h"
#include "gst/device/accelerator.h"
#include "gst/media/outliner.h"

namespace vq {

// Used only by the pad's streaming thread.
class Inlet {
 public:
  Inlet(GstPad* pad, Side side, Bus& bus, Outliner& outliner);

  GstPad* pad() const { return pad_; }
  // False for caps that cannot be scored, which has then been told.
  bool set_caps(GstCaps* caps);
  void set_segment(GstEvent* event);
  void set_tags(GstEvent* event);
  // As the image-orientation tag has it. A new stream is upright until it says otherwise.
  const std::string& orientation() const { return orientation_; }
  void forget_tags() { orientation_ = kUpright; }
  void flush();
  uint64_t frames() const { return frames_; }

  // Whether upstream is live. Asked once for each segment; empty when it is not yet time to ask again.
  std::optional<bool> poll_liveness();

  // Comes before take(), and before the buffer goes downstream, where its images may change their layout.
  void capture(GstBuffer* buffer);
  // The frame has no video if it cannot be scored, which has then been told.
  Frame take(Owned<GstBuffer> buffer, const Config& config, Nanos arrival);
  // The current caps and segment, without a buffer.
  std::shared_ptr<const Video> state() const;
  Nanos running_time(GstClockTime position) const;

 private:
  static constexpr const char* kUpright = "rotate-0";

  void set_times(const GstBuffer& buffer, const Config& config, Frame& frame);
  void complain(const std::string& text);

  GstPad* pad_;
  Side side_;
  Bus& bus_;
  Outliner& outliner_;
  std::shared_ptr<const StreamFormat> format_;
  bool caps_seen_ = false;
  std::shared_ptr<GstEvent> segment_event_;
  GstSegment segment_{};
  uint64_t frames_ = 0;
  uint64_t epoch_ = 0;
  int liveness_tries_ = 0;
  bool live_ = false;
  Nanos first_lead_ = kNoTime;  // the first frame's running time less its timestamp
  Nanos correction_ = 0;
  std::unique_ptr<Importer> importer_;
  std::shared_ptr<Resident> captured_;
  std::string orientation_ = kUpright;
};

}  // namespace vq
