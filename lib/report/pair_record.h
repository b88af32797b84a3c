// The messages about one frame. A vq-pair has all that statistics, events and alarms are made from, so that
// the frames of several runs can be reported again as one.
#pragma once

#include <functional>

#include "lib/report/outcome.h"

namespace vq {

// vq-frame, of a scored frame.
Record frame_record(const Outcome& outcome);
// vq-pair, of any frame.
Record pair_record(const Outcome& outcome, Stillness stillness, std::optional<Air> air);

// A field by its name; nothing if it is absent, or an unknown time.
using FieldReader = std::function<std::optional<double>(const std::string&)>;
// Throws Error if the fields are not those of a vq-pair.
Outcome restore_pair(const FieldReader& field);

}  // namespace vq
