// What leaves the heatmap pad: its caps, its buffers and its events.
#pragma once

#include "gst/glue/bus.h"
#include "gst/glue/outlet.h"
#include "gst/heatmap/annotations.h"
#include "gst/score/score_queue.h"

namespace vq {

inline constexpr const char* kHeatmapCaps =
    "video/x-raw, format={ I420, NV12 }, colorimetry=bt709, chroma-site=mpeg2, width=[1, 16384], height=[1, "
    "16384]; "
    "video/x-raw, format=BGRx, colorimetry=sRGB, width=[1, 16384], height=[1, 16384]";

// Frames are rendered on the outlet's thread.
class HeatmapStream {
 public:
  HeatmapStream(GstPad* pad, Bus& bus, std::function<void()> on_progress);
  // Frees its thread even if downstream is blocked.
  void stop();

  Outlet& outlet() { return outlet_; }
  bool congested() const;
  void add_frame(std::shared_ptr<Job> job);
  // `state` has the caps and segment in force, if the event needs them.
  void add_event(std::shared_ptr<GstEvent> event, std::shared_ptr<const Video> state);
  // An empty gap, on which a sink can preroll.
  void add_gap(std::shared_ptr<const Video> state);

 private:
  struct Source {
    Size size;
    std::array<int, 4> pixel_aspect_and_rate{};
    bool operator==(const Source&) const = default;
  };

  GstFlowReturn show(Job& job);
  void start_stream();
  // False if downstream takes nothing that is offered.
  bool prepare(const Video& video, Size size);
  bool negotiate(const Source& source);
  void release_pool();
  GstFlowReturn checked(GstFlowReturn flow);

  Bus& bus_;
  std::optional<Source> source_;
  Crops crops_;
  std::array<Size, 2> framed_sizes_;  // for which they hold
  GstVideoInfo info_{};
  Owned<GstBufferPool> pool_;
  std::shared_ptr<GstEvent> segment_;
  Renderer renderer_;
  Annotations annotations_;
  std::array<AlignedVector<uint8_t>, 2> unpacked_;
  Outlet outlet_;
};

}  // namespace vq
