// From the names on the command line to the pairs that are compared: streams of a file, and files of folders.
// Functions throw Failure.
#pragma once

#include "tools/gst-vq/options/options.h"

namespace tool {

// Under --distorted-stream all, an input for each stream. One that cannot be opened stays, to fail in its
// turn.
std::vector<Input> with_each_stream(const Options& options, const std::vector<Input>& distorted);

// A file of the reference's folder, and its partners in the others.
struct Title {
  std::string name;  // its path within the folder, less the ending
  Input reference;
  std::vector<Input> distorted;
  std::vector<size_t> folders;  // of each of those, among the options' distorted inputs
  bool is_image = false;        // by its ending
};

struct Collection {
  std::vector<Title> titles;  // by name
  std::vector<Unpaired> unpaired;
};

// Nothing if the inputs are no folders.
std::optional<Collection> pair_folders(const Options& options);

}  // namespace tool
