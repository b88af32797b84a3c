// Which frames the report shows.
#pragma once

#include "tools/gst-vq/results/choice.h"

namespace tool {

// A frame of a title's reference, which is shown with that of each file.
struct Pick {
  size_t title = 0;
  double time = 0;            // in the reference, in ns
  size_t owner = 0;           // the file that it is picked for, among all
  std::string named_as;       // by the user, or else empty
  std::vector<size_t> files;  // that get pictures, the owner first
  double pixels = 0;          // of all its pictures
};

// The frames that the user names, and then the files' worst, for as long as their pictures would be fit to
// look at in that many characters. It warns of a name that no scored frame has.
std::vector<Pick> pick_frames(const Options& options, const Results& results, const Choice& choice,
                              size_t characters);

// The row of `frames` that was scored against the reference frame at that time; of several, the worst.
std::optional<size_t> row_against(const Result& result, double time);

}  // namespace tool
