// The writing on the heatmap: readout, legend, timeline and labels.
#pragma once

#include <deque>

#include "lib/config/config.h"
#include "lib/heatmap/panel.h"
#include "lib/report/outcome.h"

namespace vq {

// Sees the frames in order, and remembers the recent ones for the timeline.
class Annotations {
 public:
  void draw(const Outcome& outcome, const Scene& scene, const Config& config, Image& canvas);

 private:
  struct Page;
  void remember(const Scores& scores);
  int draw_readout(const Page& page, const Outcome& outcome, int top);
  int draw_timeline(const Page& page);
  void draw_legend(const Page& page, const Scene& scene, int bottom);
  int draw_sides(const Page& page, const Scene& scene);
  void draw_label(const Page& page, Panel& panel, const std::string& text, int x, int y,
                  Panel::Anchor anchor);

  std::deque<std::array<float, kMetricCount>> severities_;  // negative: no score
  Panel readout_;
  Panel timeline_;
  Panel legend_;
  std::string legend_key_;
  std::array<Panel, 2> labels_;
  Panel notice_;
  Panel wipe_;
};

}  // namespace vq
