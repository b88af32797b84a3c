// One reading of the inputs: the reference is decoded once, with a vqcompare for each distorted file.
#pragma once

#include <set>

#include "tools/gst-vq/compare/results.h"

namespace tool {

struct Pass {
  enum class Purpose {
    score,   // and give up on a file whose pairing or framing calls for it, if it can be read again
    survey,  // finds each file's plan
    replay,  // scores by those plans
  };
  struct File {
    size_t index;  // among the options' distorted files
    std::string plan;
    Crops crops;  // that an earlier pass has found
  };
  Purpose purpose;
  std::vector<File> files;
};

// An interrupt ends it early. Warnings are printed as they come, unless they are among `printed`.
Results run_pass(const Options& options, const Pass& pass, std::set<std::string>& printed);

}  // namespace tool
