// What every back end shares: the grids a metric measures on, and the step from sums to scores.
#pragma once

#include <array>
#include <vector>

#include "kernels/maps/map.h"
#include "kernels/scores/table.h"

namespace vq {

// A kernel's sums over one layer:
//   psnr         squared error, in code values
//   psnr-hvs     weighted squared error, in code values
//   the SSIMs    1 - SSIM
//   ms-ssim      1 - luminance, 1 - contrast, 1 - structure
//   ssimulacra2  for X, Y and B: the three errors, then their fourth powers
//   butteraugli  the maximum, then the 3rd, 6th and 12th powers
using LayerSums = std::array<double, 18>;
inline constexpr int kMaxLayers = 6;
using Sums = std::array<LayerSums, kMaxLayers>;

struct Layer {
  Grid grid;
  float weight = 1;  // in the flattened map
};

// One layer for each plane or scale that the metric reads, finest first. Not for Input::video.
std::vector<Layer> layers_of(Metric metric, const Format& format);

// SSIMULACRA2's weights for each scale, laid out like its sums. Those that cannot move a score by more
// than about 0.001 are zero, and a channel or a last scale without weights need not be computed.
std::vector<std::array<float, 18>> ssimulacra2_weights(Size size);

// Squared errors relative to the squared peak, for PSNR over many frames.
struct SquaredError {
  double all = 0;
  double first_plane = 0;
  int depth = 0;
};

struct Measurement {
  Scores scores;
  SquaredError squared_error;
  // XPSNR's root mean weighted squared errors, relative to the peak, for its average over many frames.
  std::array<double, 3> weighted_errors{};
  int weighted_depth = 0;
  std::vector<std::pair<std::string, double>> features;  // of VMAF, if the settings ask for them
  MetricSet too_small;
  Size size;      // at which the pictures were compared
  Size smallest;  // that, or for CAMBI's sake the distorted picture's own
};

void pool(Metric metric, const Format& format, const std::vector<Layer>& layers, const Sums& sums,
          Measurement& result);

double psnr_of(double relative_squared_error, int depth);
double xpsnr_of(double relative_error, int depth);

// The error that, if the map held it everywhere, would give this score.
double error_at(Scale scale, double score);
double score_at(Scale scale, double error);

}  // namespace vq
