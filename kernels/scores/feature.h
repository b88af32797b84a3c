// A feature is what a back end measures on a pair. Most metrics have one of their own, and a VMAF model reads
// several. This is a feature's descriptor, and the task and the sums that its functions take.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "kernels/maps/map.h"
#include "kernels/scores/reach.h"
#include "kernels/scores/registry.h"
#include "kernels/scores/vision.h"

namespace vq {

class Kernel;
struct FeatureInfo;

enum class Input {
  // These reach a CPU kernel row by row, converted once for all kernels.
  planes,      // every component's code values
  yuv_planes,  // Y, U and V; of RGB only the luma
  luma,
  light,  // linear RGB
  // This reaches it as whole pictures at one size, each in its own colours, for a display to show.
  signal,
  // These reach it as whole pictures in Y'CbCr, into which RGB is converted.
  video,  // Y, U and V
  video_luma,
  distorted_luma,  // nothing of the reference
};
constexpr bool comes_by_rows(Input input) { return input < Input::signal; }
constexpr bool is_video(Input input) { return input >= Input::video; }

// The pictures that a feature with a video input is measured on.
enum class Rendition {
  compared,  // as the other metrics have them
  deep,      // the same, but converted at kDeepDepth bits
  rung,      // the distorted one of those, with only as many pixels as it came with
  own,       // the distorted picture as it came
};
inline constexpr int kRenditions = 4;
inline constexpr int kDeepDepth = 10;

// The values of a feature's options and outputs, in the order in which its descriptor lists them.
using FeatureOptions = std::array<double, 8>;
using FeatureValues = std::array<double, 7>;

// A plane or a scale that a feature is measured on.
struct Layer {
  Grid grid;
  float weight = 1;  // in the flattened map
};
inline constexpr int kMaxLayers = 12;
inline constexpr int kMaxVariants = 2;

// One feature, to be measured on pairs of one format. The plan owns it.
struct FeatureTask {
  const FeatureInfo* feature = nullptr;
  Rendition rendition = Rendition::compared;
  Format format;            // of the pictures that it reads, at the greater depth of the two
  Size compared;            // the size that its map is laid over
  int distorted_depth = 8;  // in bits, as the picture came
  float nits_of_one = 0;    // the cd/m2 of a linear 1
  double rate = 0;          // Settings::rate
  Simd level = Simd::scalar;
  std::vector<FeatureOptions> variants;  // sets of options that share the filtering
  unsigned outputs = 0;                  // a bit for each output that is read
  Reach reach;
  // For Input::signal. The plan's settings own them.
  const VisionModel* vision = nullptr;
  const Display* display = nullptr;

  // Set by the feature's lay_out().
  std::vector<Layer> layers;  // finest first; at most kMaxLayers
  size_t cells = 0;
};

// What a back end returns for a task. Each feature's own files say what lies where.
using LayerSums = std::array<double, 18>;
using Sums = std::vector<LayerSums>;
struct FeatureSums {
  Sums sums;                 // for each layer, and at least one
  std::vector<float> cells;  // for a feature that has more to pool than sums
};

// A number that a feature gives to VMAF's models.
struct FeatureOutput {
  enum class Ideal { none, zero, one };
  // Where a chroma_damage is exactly 0, a model may estimate it from its luma_fidelity.
  enum class Role { none, luma_fidelity, chroma_damage };

  const char* log_name;         // in libvmaf's logs
  std::string_view model_name;  // in a model's feature_names; empty if no model can read it
  Ideal ideal = Ideal::none;    // its value for a perfect picture, if it judges the picture at all
  Role role = Role::none;
};

// One of libvmaf's options.
struct FeatureOption {
  enum class Kind { real, whole, toggle, word };

  std::string_view name;
  const char* alias;  // in the names of the outputs, if it is not at its default
  double by_default;
  double least;
  double most;
  Kind kind = Kind::real;
  std::span<const double> only;             // if not empty, the values in that range that are taken
  std::span<const std::string_view> words;  // of Kind::word, whose value is an index among them
  bool is_trained_height = false;           // it states the lines of the display that a model is for
};

// The functions keep no state, and any thread may call them. Those marked optional may be null. The Vulkan
// passes lie in a library that may be left out, so vulkan::passes_of() leads from a descriptor to them.
struct FeatureInfo {
  Input input = Input::video;
  // Sets the task's layers and cells. Optional.
  void (*lay_out)(FeatureTask& task) = nullptr;
  // The CPU kernel. The task must outlive it.
  std::unique_ptr<Kernel> (*make_kernel)(const FeatureTask& task) = nullptr;
  // The neighbours that it reads, within kLongestReach. `rate` is in frames a second, or 0. Optional.
  Reach (*reach)(const FeatureOptions& options, double rate) = nullptr;
  // The lowest frame rate at which it measures just as it does at `rate`. Null if no rate matters.
  double (*least_alike_rate)(double rate) = nullptr;
  // How many neighbouring pairs its CPU kernel had best measure in one go, up to kLongestRun. Optional.
  int (*longest_run)(Reach reach) = nullptr;

  // Whether its CPU kernel can measure any run of bands, so that threads can share a picture. One that reads
  // light must.
  bool by_bands = false;

  // The rest is for the features that models can read.
  std::span<const FeatureOutput> outputs;
  std::span<const FeatureOption> options;
  // From the sums of one of the task's variants. `present`: how far the sequence goes on either side.
  FeatureValues (*values)(const FeatureTask& task, const FeatureSums& measured, int variant,
                          const FeatureOptions& options, Reach present) = nullptr;
  // Throws Error for options that are each in range, but do not go together. Optional.
  void (*check)(const FeatureOptions& options) = nullptr;
  // Whether a back end would measure the same for both. Null if only equal options do.
  bool (*measure_alike)(const FeatureOptions& a, const FeatureOptions& b) = nullptr;
  int most_variants = 1;    // in one task; at most kMaxVariants
  bool wants_deep = false;  // a model that reads it has pictures converted at kDeepDepth bits

  FeatureOptions defaults() const {
    FeatureOptions all{};
    for (size_t i = 0; i < options.size(); ++i) all[i] = options[i].by_default;
    return all;
  }
  Reach reach_at(const FeatureOptions& given, double rate) const {
    return reach != nullptr ? reach(given, rate) : Reach{};
  }
};

// In the order of the registry. The descriptors last as long as the process.
const std::array<const FeatureInfo*, kFeatureCount>& feature_table();
inline const FeatureInfo& info(Feature feature) { return *feature_table()[static_cast<int>(feature)]; }

}  // namespace vq
