// What is to be measured for the metrics that are made of features. Those that can share a measurement do.
#pragma once

#include <optional>

#include "kernels/prepare/settings.h"
#include "kernels/scores/features.h"

namespace vq {

// The pictures that a feature is measured on, all in Y'CbCr.
enum class Rendition {
  compared,  // as the other metrics have them
  deep,      // the same, but converted at 10 bits or more
  rung,      // the distorted one of those, with only as many pixels as it came with
  own,       // the distorted picture as it came
};
inline constexpr int kRenditions = 4;

struct FeatureTask {
  Feature feature = Feature::vif;
  Rendition rendition = Rendition::compared;
  Format format;                         // at the greater depth of the two
  std::vector<FeatureOptions> variants;  // at most kMaxVariants; only VIF and ADM have several
  bool adds_damage = false;              // ADM: the sums of added damage are wanted
  bool dithered = false;                 // CAMBI: the picture came with less than 10 bits
  bool high_rate = false;                // XPSNR
  Reach differences;                     // motion
  std::optional<CambiGeometry> cambi;
  std::vector<Grid> grids;  // of its scales
  size_t cells = 0;
};

// One metric's way from the tasks to its score and its map.
struct Recipe {
  struct Source {
    size_t task = 0;
    int variant = 0;
    bool operator==(const Source&) const = default;
  };
  struct Sheet {
    Source source;
    int scale = 0;
  };

  Metric metric = Metric::vmaf;
  const VmafModel* model = nullptr;
  std::vector<Source> sources;  // for each input of the model, or else one
  std::vector<Sheet> sheets;    // the layers of its map, finest first
};

struct FeaturePlan {
  // Throws Error for a metric that lacks its model.
  void add(Metric metric, const Format& reference, const Format& distorted, const Format& compared,
           const Settings& settings);
  const Recipe* recipe(Metric metric) const;
  // Of the tasks, which may be less than that of the settings.
  Reach reach() const;

  std::vector<FeatureTask> tasks;
  std::vector<Recipe> recipes;
  bool needs_chroma = false;

 private:
  Recipe::Source share(FeatureTask wanted, const FeatureOptions& options, Size compared);
};

// The format that RGB is converted to; any other is returned as it is.
Format as_video(Format format);
Size rung_size(Size distorted, Size compared);

}  // namespace vq
