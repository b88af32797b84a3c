// One reading of the inputs: the reference is decoded once, with a comparison for each distorted file.
#pragma once

#include <set>

#include "tools/gst-vq/results/results.h"

namespace tool {

// The distorted frames that one of several runs scores, by their time.
struct Stretch {
  static constexpr int kSeam = 6;  // frames on either side of a seam, which both neighbours must pair alike

  GstClockTime from = 0;
  GstClockTime until = GST_CLOCK_TIME_NONE;
  std::optional<int64_t> shift;  // the reference's time less the distorted one before it, if that is known
};

// How much is read around a stretch.
enum class Margins { near, wide, whole_reference };

struct Pass {
  enum class Purpose {
    score,   // and give up on a file whose pairing or framing calls for it, if it can be read again
    survey,  // finds each file's plan
    replay,  // scores by those plans
  };
  struct File {
    size_t index;  // among the options' distorted files
    std::string plan;
    Crops crops;                      // that an earlier pass has found
    Margins margins = Margins::near;  // the first file's count
    bool surveyed = false;
  };
  Purpose purpose;
  std::vector<File> files;
  std::optional<Stretch> stretch;  // the results are then parts
};

// There is a result for each file, with an `error` if that file could not be compared. Other errors throw
// Failure. An interrupt ends it early. Warnings are printed as they come, unless they are among `printed`.
Results run_pass(const Options& options, const Pass& pass, std::set<std::string>& printed);

}  // namespace tool
