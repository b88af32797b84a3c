// A user's graph of FFmpeg's filters, with one video going in and one coming out.
#pragma once

#include <memory>

#include "tools/gst-vq/input/av.h"
#include "tools/gst-vq/input/av_log.h"

struct AVFilterGraph;
struct AVFilterContext;

namespace tool {

// libavfilter is loaded for the first graph. Functions throw Failure, with FFmpeg's words. Not thread-safe.
class FilterGraph {
 public:
  // It is set up for frames like `model`, at that rate, and with their times in that unit.
  FilterGraph(const std::string& text, const AVFrame& model, AVRational rate, AVRational time_base);
  // Checks the text alone. Returns whether each frame comes out at its own time, whatever came before it.
  static bool is_memoryless(const std::string& text);

  bool takes(const AVFrame& frame) const;
  // Null at the end.
  void add(Av<AVFrame> frame);
  // Null if it needs more, or has ended.
  Av<AVFrame> take();
  bool has_ended() const { return ended_; }

  // Of what comes out. The rate may be unknown.
  AVRational rate() const;
  AVRational time_base() const;

 private:
  void demand(int status);

  AvLog log_;
  std::shared_ptr<AVFilterGraph> graph_;
  AVFilterContext* source_ = nullptr;
  AVFilterContext* sink_ = nullptr;
  std::array<int, 3> shape_;  // width, height and format
  bool ended_ = false;
};

}  // namespace tool
