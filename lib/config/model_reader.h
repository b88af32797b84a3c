// libvmaf's JSON models.
#pragma once

#include <string_view>

#include "kernels/scores/model.h"

namespace vq {

// With `transformed`, the model's score transform applies even if it is not enabled. Throws Error, naming
// what is wrong or lacking.
VmafModel parse_model(std::string_view text, bool transformed = false);

}  // namespace vq
