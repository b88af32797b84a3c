#include "tests/kernels/all_metrics.h"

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

}  // namespace

Settings all_metrics(Simd level) {
  static const std::array models = {model_of_everything(100, 1), model_of_everything(1, 0.9),
                                    model_of_everything(1.5, 1)};
  return {.metrics = MetricSet::all(), .simd = level, .models = models};
}

}  // namespace vq::test
