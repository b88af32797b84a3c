#pragma once

#include "tools/gst-vq/input/reader.h"

namespace tool {

// A digest by which an input is known again under any name: of its size, and of a megabyte spread over it. A
// URL is known by its address and its length. Empty for a pipe.
std::string identity_of(const Reader& reader);

// Of all of a file of settings. Empty if it is no regular file, cannot be read, or is too large to be one.
std::string digest_of(const std::string& path);

}  // namespace tool
