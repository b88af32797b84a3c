// What leaves the heatmap pad: its caps, its buffers and its events.
#pragma once

#include "gst/glue/outlet.h"
#include "gst/media/buffer_video.h"
#include "lib/engine/dispatcher.h"
#include "lib/heatmap/painter.h"

namespace vq {

inline constexpr const char* kHeatmapCaps =
    "video/x-raw, format={ I420, NV12 }, colorimetry=bt709, chroma-site=mpeg2, width=[1, 16384], height=[1, "
    "16384]; "
    "video/x-raw, format=BGRx, colorimetry=sRGB, width=[1, 16384], height=[1, 16384]";

// Frames are rendered on the outlet's thread.
class HeatmapStream {
 public:
  HeatmapStream(GstPad* pad, Dispatcher& dispatcher, std::function<void()> on_progress);
  // Frees its thread even if downstream is blocked.
  void stop();

  Outlet& outlet() { return outlet_; }
  // Whether it is live, and too far behind to take more.
  bool loses_frames() const;
  void add_frame(std::shared_ptr<Job> job);
  // `state` is that of the distorted side, if the event needs it.
  void add_event(std::shared_ptr<GstEvent> event, std::optional<StreamState> state);
  // An empty gap, on which a sink can preroll.
  void add_gap(const StreamState& state);

 private:
  struct Source {
    Size size;
    std::array<int, 4> pixel_aspect_and_rate{};
    bool operator==(const Source&) const = default;
  };

  GstFlowReturn show(const Job& job);
  void start_stream();
  // False if downstream takes nothing that is offered.
  bool prepare(const StreamState& state, Size size);
  bool negotiate(const Source& source);
  void release_pool();
  GstFlowReturn checked(GstFlowReturn flow);

  Dispatcher& dispatcher_;
  std::optional<Source> source_;
  GstVideoInfo info_{};
  Owned<GstBufferPool> pool_;
  std::shared_ptr<GstEvent> segment_;
  HeatmapPainter painter_;
  Outlet outlet_;
};

}  // namespace vq
