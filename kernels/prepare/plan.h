// What is to be computed for pairs of given formats. The same for every back end.
#pragma once

#include "kernels/prepare/settings.h"
#include "kernels/scores/pooling.h"

namespace vq {

// Metrics that can share a task do.
struct Plan {
  // Throws Error for HDR against SDR, for a metric that lacks its model, and for a display with another
  // curve.
  Plan(const Format& reference_format, const Format& distorted_format, const Settings& wanted);

  bool serves(const PicturePair& pair, const Settings& wanted) const {
    return pair.reference.format == reference && pair.distorted.format == distorted && wanted == settings;
  }
  // Null if the metric does not run.
  const Recipe* recipe(Metric metric) const;
  bool needs_samples() const { return needs_luma || needs_planes; }

  Format reference;
  Format distorted;
  Settings settings;

  Format compared;  // the reference's format at the compared size and the greater depth
  std::vector<FeatureTask> tasks;
  std::vector<Recipe> recipes;  // for each metric that runs
  Reach reach;                  // of the tasks that read video, which may be less than that of the settings
  int earlier_signals = 0;      // the earlier pairs that the tasks with Input::signal read
  MetricSet too_small;
  Size smallest;        // as in Measurement
  std::string refusal;  // likewise

  // What the tasks read row by row.
  bool needs_luma = false;
  bool needs_planes = false;
  bool needs_light = false;
  // What they read as whole pictures.
  bool needs_signal = false;
  bool needs_video = false;
  bool needs_chroma = false;

 private:
  Recipe add_own(const MetricInfo& metric);
  Recipe add_modelled(const MetricInfo& metric);
  FeatureTask task_for(const FeatureInfo& feature, const FeatureOptions& options) const;
  Recipe::Source share(FeatureTask wanted);
  void list_map_layers(Recipe& recipe) const;
  void note_needs(const FeatureTask& task);
};

// The format that RGB is converted to; any other is returned as it is.
Format as_video(Format format);

}  // namespace vq
