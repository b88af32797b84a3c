// Finds VMAF's models, by name or by path.
#pragma once

#include "kernels/prepare/settings.h"

namespace vq {

// Both throw Error, naming the model and the remedy.
std::shared_ptr<const VmafModel> load_model(const std::string& name);
// Loads the default of each metric that is on and has no model.
void complete_models(Settings& settings);

}  // namespace vq
