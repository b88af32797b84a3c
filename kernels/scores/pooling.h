// The step from a back end's sums to a frame's scores: what a metric's pool() takes and gives.
#pragma once

#include <span>
#include <vector>

#include "kernels/maps/map.h"
#include "kernels/scores/table.h"

namespace vq {

// One metric's way from a plan's tasks to its scores and its map.
struct Recipe {
  struct Source {
    size_t task = 0;
    int variant = 0;
  };
  struct MapLayer {
    Source source;
    int layer = 0;  // among the task's
  };

  Metric metric{};
  const VmafModel* model = nullptr;  // the plan's settings own it
  std::vector<Source> sources;       // for each input of the model, or else one
  std::vector<MapLayer> map_layers;  // finest first
};

// What has been measured of one pair, as one metric sees it. It owns nothing.
struct Measured {
  const Recipe& recipe;
  std::span<const FeatureTask> tasks;    // all of the plan's
  std::span<const FeatureSums> results;  // for each of them
  Reach present;                         // how far the sequence goes on either side
  bool names_features;
  MapLayers* map;  // null unless this metric's is wanted; not yet flattened

  // Of a metric's own feature.
  const FeatureTask& task() const { return tasks[recipe.sources[0].task]; }
  const FeatureSums& result() const { return results[recipe.sources[0].task]; }
  // One of a layer's sums, over the count of places in its grid.
  double mean(int layer, int sum = 0) const {
    return result().sums[layer][sum] / task().layers[layer].grid.size.area();
  }
};

struct Measurement {
  Scores scores;
  OptionalValues<kMaxTerms> terms;                       // for pooling a clip, indexed like clip_terms()
  std::vector<std::pair<std::string, double>> features;  // of VMAF, if the settings ask for them
  MetricSet too_small;
  Size size;            // at which the pictures were compared
  Size smallest;        // that, or the distorted picture's own if no metric in too_small reads the reference
  std::string refusal;  // why a metric was left out, with Settings::outlasts_refusal
};

// Of an error that is relative to the squared peak; at most `cap`.
double decibels(double relative_error, double cap);

// The error that, if the map held it everywhere, would give this score.
double error_at(Scale scale, double score);
double score_at(Scale scale, double error);

}  // namespace vq
