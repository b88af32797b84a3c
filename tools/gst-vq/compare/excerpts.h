// What must be read around a stretch, for its frames to be paired and scored as in a run over the whole.
#pragma once

#include "tools/gst-vq/compare/pass.h"
#include "tools/gst-vq/compare/source.h"

namespace tool {

struct Excerpts {
  std::vector<Source::Excerpt> distorted;
  Source::Excerpt reference;
  std::optional<GstClockTime> reference_stop;
};

// How long before a stretch of a file at this rate its reference is entered, if the two are in step.
GstClockTime usual_lead(double rate);

// `results` has the files' timing. `window` is how far pairing searches, and `shift` where it begins.
Excerpts plan_excerpts(const Options& options, const Pass& pass, const Results& results, GstClockTime window,
                       int64_t shift);

// Whether the pairs before the first of a part's own show that its margins were enough.
bool is_locked_at_start(const Part& part);

}  // namespace tool
