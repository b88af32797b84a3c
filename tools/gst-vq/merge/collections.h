// Which stored runs on folders belong together.
#pragma once

#include "tools/gst-vq/results/results.h"

namespace tool {

// Functions throw Failure, naming the stored file.
class Collections {
 public:
  // Runs on folders cannot be mixed with runs on files.
  void add(const std::string& source, const Results& stored);
  // That each run that was divided has all its shards.
  void check_complete() const;

 private:
  struct Run {
    std::string source;  // its first
    std::vector<std::string> folders;
    int count = 1;
    std::optional<Origin> origin;  // less the identities
    std::map<int, std::string> sources;
  };
  std::string first_source_;
  bool of_folders_ = false;
  std::vector<Run> runs_;
};

}  // namespace tool
