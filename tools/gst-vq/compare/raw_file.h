// Files of uncompressed frames: raw ones, and Y4M. GStreamer's y4mdec reads only some sizes and depths,
// ignores the range, and hangs when it seeks.
#pragma once

#include "tools/gst-vq/compare/options.h"

namespace tool {

// Adds a seekable source of the file's frames, or returns null if it is of neither kind.
// Throws Failure, naming the file.
GstElement* add_raw_reader(GstElement* bin, const std::string& path, const Options& options);

}  // namespace tool
