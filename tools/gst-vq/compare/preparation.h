// What a pass does before it compares the first frames. The inputs are read side by side, on threads of their
// own.
#pragma once

#include "tools/gst-vq/compare/recorder.h"
#include "tools/gst-vq/compare/source.h"

namespace tool {

struct Opened {
  std::shared_ptr<Source> source;  // null if there is an error
  std::string error;
};

// The first input is the reference. Its error throws Failure, and so does an interrupt.
std::vector<Opened> open_together(const std::vector<Input>& inputs);

// Moves every source to where the pass begins, and returns each file's configuration. `results` gains a
// result for each file, with an `error` if it cannot be read that far. Other errors throw Failure.
std::vector<vq::Config> prepare_pass(const Options& options, const Pass& pass,
                                     const std::shared_ptr<Source>& reference,
                                     const std::vector<std::shared_ptr<Source>>& sources,
                                     const Recorder& recorder, Results& results);

bool all_failed(const Results& results);

}  // namespace tool
