// Whether the distorted picture is black or stands still, whatever its reference does.
#pragma once

#include <deque>

#include "lib/pairing/frame.h"

namespace vq {

enum class Air { moving, still, black };

// It reads the fingerprints that are taken anyway, and no pixels. Not thread-safe.
class DeadAirWatch {
 public:
  // Each distorted frame in order. Nothing for one without a fingerprint.
  std::optional<Air> add(const Frame& frame);

 private:
  std::deque<std::shared_ptr<const Fingerprint>> history_;  // the newest first
  uint64_t epoch_ = 0;
};

}  // namespace vq
