// Which stored results belong together.
#pragma once

#include "tools/gst-vq/results/results.h"

namespace tool {

// One distorted file's result, in one stored file.
struct Entry {
  std::string source;   // the stored file
  size_t position = 0;  // in it
  std::string reference;
  std::optional<Shard> shard;
  std::shared_ptr<Result> result;
};

// All the shards of one run on one distorted file, in order, or else one whole result.
using Group = std::vector<Entry>;

// By title, and then in the order in which they first appear. Throws Failure, naming the file, if one is
// doubled or was made from another reference, or if a shard is missing or does not belong to the others.
std::vector<Group> form_groups(const std::vector<Entry>& entries);

// A line for each result that was scored in a way that makes it unfit to be compared with the first.
std::vector<std::string> incomparable(const std::vector<Group>& groups);

}  // namespace tool
