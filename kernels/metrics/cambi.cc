#include "kernels/metrics/cambi.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "kernels/features/kernel.h"
#include "kernels/scores/pooling.h"

namespace vq {
namespace {

static_assert(kCambiDepth == kDeepDepth);

constexpr std::array<FeatureOutput, 1> kCambiOutputs = {
    {{"cambi", "Cambi_feature_cambi_score", FeatureOutput::Ideal::zero}}};
constexpr std::array<double, 4> kCambiSpeedups = {0, 1080, 1440, 2160};  // lines
// In the order of CambiOption.
constexpr std::array<FeatureOption, 4> kCambiOptions = {{
    {"cambi_high_res_speedup", "hrs", 0, 0, 2160, FeatureOption::Kind::whole, kCambiSpeedups},
    {"cambi_vis_lum_threshold", "vlt", 0, 0, 300},
    {"cambi_topk", "ctpk", 0.6, 0.0001, 1},
    {"cambi_max_val", "cmxv", 1000, 0, 1000},
}};

constexpr int kBlack = 64;
constexpr int kWhite = 940;

// BT.1886 on a display from 0.01 to 300 cd/m2.
double luminance_of(int level) {
  const double black = std::pow(0.01, 1 / 2.4);
  const double white = std::pow(300, 1 / 2.4);
  return std::pow(std::lerp(black, white, (level - kBlack) / double{kWhite - kBlack}), 2.4);
}

bool starts_halved(const FeatureTask& task) {
  const double lines = task.variants[0][kCambiHalvedFrom];
  return lines > 0 && task.format.size.area() >= lines * lines * 16 / 9;
}

void lay_out_cambi(FeatureTask& task) {
  const Size size = task.format.size;
  const double wider = 1.0 * task.compared.width / size.width;
  const double taller = 1.0 * task.compared.height / size.height;
  for (int s = 0; s < kCambiScales; ++s) {
    const int step = (starts_halved(task) ? 2 : 1) << s;
    const Size count = {divide_up(size.width, step), divide_up(size.height, step)};
    const auto weight = static_cast<float>(1 << (kCambiScales - 1 - s));
    task.layers.push_back({{count, wider / 2, taller / 2, wider * step, taller * step}, weight});
  }
}

FeatureValues cambi_values(const FeatureTask& task, const FeatureSums& measured, int /*variant*/,
                           const FeatureOptions& options, Reach /*present*/) {
  double score = 0;
  for (int s = 0; s < kCambiScales; ++s)
    score += task.layers[s].weight * measured.sums[s][0] / cambi_top_count(task, s);
  return {std::min(score, options[kCambiMost])};
}

void pool_cambi(const Measured& frame, Measurement& result) {
  const FeatureTask& task = frame.task();
  result.scores.set(field_index(Metric::cambi),
                    cambi_values(task, frame.result(), 0, task.variants[0], {})[0]);
}

}  // namespace

CambiGeometry::CambiGeometry(const FeatureTask& task)
    : halved(starts_halved(task)), dithered(task.distorted_depth < kCambiDepth) {
  constexpr double kVisibleContrast = 0.019;
  constexpr int kWidestRadius = 127;  // for counts of 16 bits
  const Size size = task.format.size;
  // About a degree: 65 pixels at 3840x2160.
  const int window = 65 * (size.width + size.height) / 6000;
  radius = std::min((halved ? (window + 1) / 2 : window) / 2, kWidestRadius);
  const unsigned tiles = std::max((size.width / 64) * (size.height / 64), 1);
  least_flat = (15 + 3 * static_cast<int>(std::bit_width(tiles - 1))) / 2 + 1;

  int dimmest = kBlack;
  while (dimmest < kWhite && luminance_of(dimmest) < task.variants[0][kCambiLeastLuminance]) ++dimmest;
  for (int d = 0; d < kCambiSteps; ++d) {
    lowest[d] = dimmest == kBlack ? 0 : dimmest - kCambiSteps - d;
    int level = kBlack;
    while (luminance_of(level + d + 2) > (1 + kVisibleContrast) * luminance_of(level + 1)) ++level;
    highest[d] = level;
  }
}

int cambi_top_count(const FeatureTask& task, int scale) {
  return std::max(static_cast<int>(task.variants[0][kCambiTopShare] * task.layers[scale].grid.size.area()),
                  1);
}

MetricInfo describe_cambi() {
  return {.name = "cambi",
          .label = "CAMBI",
          .description = "Banding in the distorted picture",
          .log_names = {{"", "cambi"}},
          .higher_is_better = false,
          .least_side = 96,
          .perceptual_rank = 1,
          .scale = Scale::distance,
          .stops = {1, 3, 5, 12, 24},
          .feature = {.input = Input::distorted_luma,
                      .lay_out = lay_out_cambi,
                      .make_kernel = make_cambi,
                      .outputs = kCambiOutputs,
                      .options = kCambiOptions,
                      .values = cambi_values,
                      .wants_deep = true},
          .pool = pool_cambi};
}

}  // namespace vq
