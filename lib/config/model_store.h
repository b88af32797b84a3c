// Finds VMAF's models and ColorVideoVDP's data, by name or by path.
#pragma once

#include "kernels/prepare/settings.h"

namespace vq {

// Whether the name of a model or a display is that of a user's own file.
bool is_path(const std::string& name);

// All throw Error, naming the model and the remedy.
std::shared_ptr<const VmafModel> load_model(const std::string& name);
std::shared_ptr<const Display> load_display(const std::string& name);
// Loads the default of each metric that is on and has no model.
void complete_models(Settings& settings);

}  // namespace vq
