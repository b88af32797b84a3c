#pragma once

#include "tools/gst-vq/input/reader.h"

namespace tool {

// A digest by which an input is known again under any name: of its size, and of a megabyte spread over it. A
// URL is known by its address and its length. Empty for a pipe.
std::string identity_of(const Reader& reader);

}  // namespace tool
