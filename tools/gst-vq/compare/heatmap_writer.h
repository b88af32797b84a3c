// The heatmap as an MP4 file.
#pragma once

#include <gst/video/video.h>

#include <atomic>

#include "lib/heatmap/painter.h"
#include "tools/gst-vq/support.h"

namespace tool {

// One thread writes; the other functions are for any.
class HeatmapWriter {
 public:
  // `on_closed` is called on any thread, with what went wrong or with an empty text. Throws Failure.
  HeatmapWriter(const std::string& path, std::function<void(const std::string&)> on_closed);

  // Waits for the encoder. All frames are drawn at the size of the first, since MP4 cannot change it.
  void write(const vq::Job& job);
  // Both end the file, which cannot be played without its end, and do not wait. The second gives up the
  // frames that the encoder still holds.
  void end() const;
  void end_at_once() const;
  // Frees the writing thread, for good.
  void stop() const { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }

 private:
  void abandon_if_encoder(GstObject* failed);
  void begin(const vq::StreamFormat& source, vq::Size size);

  const std::function<void(const std::string&)> on_closed_;
  std::atomic<bool> abandoned_ = false;
  vq::HeatmapPainter painter_;
  std::optional<GstVideoInfo> info_;
  std::shared_ptr<GstPad> input_;
  std::shared_ptr<GstElement> pipeline_ =
      hold_pipeline(gst_pipeline_new(nullptr));  // last, so that it stops first
};

}  // namespace tool
