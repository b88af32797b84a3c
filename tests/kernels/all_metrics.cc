#include "tests/kernels/all_metrics.h"

#include <cmath>

#include "kernels/features/adm.h"
#include "kernels/features/motion.h"
#include "kernels/features/speed.h"
#include "kernels/features/vif.h"

namespace vq::test {
namespace {

std::shared_ptr<const VmafModel> model_of_everything(double gain_limit, double prescale) {
  const std::string suffix = "_" + std::to_string(gain_limit);
  const auto input = [&](Feature feature, int output, double slope) {
    return VmafModel::Input{&info(feature), output, info(feature).defaults(),
                            feature == Feature::cambi ? "" : suffix, slope};
  };
  VmafModel model = {.gamma = 0.5, .vectors = {100, 1, 1, 0, 0, 0}};
  model.inputs = {input(Feature::vif, 0, 1), input(Feature::adm, kAdm3, 1),
                  input(Feature::motion, kMotion2, 0.01), input(Feature::cambi, 0, 0.02),
                  input(Feature::speed, kSpeedUv, 0.01)};
  model.inputs[0].options[kVifGainLimit] = gain_limit;
  model.inputs[1].options[kAdmGainLimit] = gain_limit;
  model.inputs[4].options[kSpeedPrescale] = prescale;
  model.inputs[4].options[kSpeedBilinear] = 1;
  return std::make_shared<VmafModel>(model);
}

// Made up, but of the calibrated model's shape and size.
std::shared_ptr<const VisionModel> some_vision() {
  VisionModel vision = {
      .temporal_widths = {6, 14, 7, 0.12},
      .temporal_powers = {1.3, 1.1, 0.9, 0.2},
      .sensitivity_gain = 0.9,
      .difference_power = 2.2,
      .masker_gain = 0.2,
      .masker_powers = {1.3, 2.9, 3.7, 3.5},
      .masking = {{{0.9, 0.02, 0.05, 0.3}, {6, 1.3, 0.15, 0.7}, {14, 0.5, 0.7, 0.6}, {0.01, 0.02, 0.1, 0.2}}},
      .ceiling = 400,
      .channel_weights = {1, 0.9, 1.1, 0.8},
      .baseband_weights = {0.01, 1.7, 4, 25},
      .image_gain = 0.6};
  for (int i = 0; i < 22; ++i) {
    vision.luminances.push_back(-2.3 + 0.3 * i);
    vision.frequencies.push_back(-1 + 0.12 * i);
  }
  for (int c = 0; c < 4; ++c) {
    for (const double light : vision.luminances) {
      std::vector<double>& row = vision.sensitivities[c].emplace_back();
      for (const double frequency : vision.frequencies)
        row.push_back(2.2 - 0.15 * c - 0.04 * std::pow(light - 3, 2) -
                      0.5 * std::pow(frequency - 0.4 + 0.1 * c, 2));
    }
  }
  vision.sdr = {.name = "monitor",
                .resolution = {1920, 1080},
                .pixels_per_degree = 40,
                .peak = 200,
                .black = 0.2,
                .reflected = 0.1,
                .to_xyz = {{{0.41, 0.36, 0.18}, {0.21, 0.72, 0.07}, {0.02, 0.12, 0.95}}}};
  vision.pq = {.name = "pq",
               .resolution = {3840, 2160},
               .pixels_per_degree = 75,
               .curve = Display::Curve::pq,
               .peak = 1500,
               .black = 0.001,
               .reflected = 0.01,
               .to_xyz = {{{0.64, 0.14, 0.17}, {0.26, 0.68, 0.06}, {0, 0.03, 1.06}}}};
  vision.hlg = vision.pq;
  vision.hlg.curve = Display::Curve::hlg;
  vision.hlg.gamma = 1.25;
  return std::make_shared<VisionModel>(vision);
}

}  // namespace

Settings all_metrics(Simd level) {
  static const std::array models = {model_of_everything(100, 1), model_of_everything(1, 0.9),
                                    model_of_everything(1.5, 1)};
  static const std::shared_ptr<const VisionModel> vision = some_vision();
  return {.metrics = MetricSet::all(), .simd = level, .models = models, .vision = vision};
}

}  // namespace vq::test
