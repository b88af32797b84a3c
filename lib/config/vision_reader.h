// Reads ColorVideoVDP's data: its parameters, its table of sensitivities, and its displays.
#pragma once

#include <string_view>

#include "kernels/scores/vision.h"

namespace vq {

// Each takes the texts of JSON files, and throws Error with a clause that names what is wrong.

// The model is left without its displays.
VisionModel parse_vision(std::string_view parameters, std::string_view sensitivities);
// With an empty `name`, the text must have just one display.
Display parse_display(std::string_view displays, const std::string& name, std::string_view colour_spaces);

}  // namespace vq
