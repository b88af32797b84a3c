// What became of one distorted frame.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "kernels/scores/pooling.h"
#include "lib/finding/words.h"
#include "lib/pairing/frame.h"
#include "lib/report/dead_air.h"
#include "lib/report/notice.h"
#include "lib/report/record.h"

namespace vq {

enum class Fate { scored, unmatched, between_intervals, overload, no_room, failed, flushed };

// Whether the distorted picture stands still while the reference moves on: for a while, or for this one
// frame.
struct Stillness {
  bool lasting = false;
  bool halts = false;
};

struct Outcome {
  Decision pair;
  Fate fate = Fate::unmatched;
  Measurement measurement;
  std::string backend;
  std::vector<Notice> notices;
  std::shared_ptr<const Record> setup;
  Stillness stillness;              // as the part that it was scored in has seen
  std::optional<Air> air;           // likewise
  std::optional<Notice> diagnosis;  // if the pair was examined; without text if nothing was found
};

inline std::string frame_text(const Frame& frame) {
  return frame_text(frame.number,
                    frame.stream_time != kNoTime ? static_cast<double>(frame.stream_time) : NAN);
}

// The reference frames that a frame of a lower rate passes over by right.
inline uint64_t left_out_by_rate(const Frame& distorted, const Frame& reference) {
  const Nanos each = reference.running_duration;
  return each > 0 ? std::max<Nanos>(distorted.running_duration - kSameDuration, 0) / each : 0;
}

// How the reference moved from the previous pair to this one.
struct Step {
  uint64_t missing = 0;
  bool repeated = false;
  bool went_back = false;
  bool by_rate = false;  // which is no fault
  Nanos spacing = 0;     // of the reference frames that it passes over, for those without a duration
  bool frozen() const { return repeated && !by_rate; }
};

// Of the reference frames that the step passes over, those that a lower rate leaves out by right.
inline uint64_t missing_by_rate(const Decision& pair, Step step) {
  if (pair.basis == Basis::rate) return step.missing;
  const Nanos stated = pair.reference ? pair.reference->running_duration : 0;
  const Nanos each = stated > 0 ? stated : step.spacing;
  return each > 0 ? std::min<uint64_t>(step.missing,
                                       std::max<Nanos>(pair.distorted.running_duration - each / 10, 0) / each)
                  : 0;
}

}  // namespace vq
