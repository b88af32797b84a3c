// Tells when decoding that began at a recovery point gives the very pictures that decoding from the start
// does. A stream's own word is not enough: x264 marks its recovery points as exact, yet motion carries errors
// across its refresh, for several periods. So the same frames are decoded from two points, until they are
// equal.
#pragma once

#include <map>

#include "tools/gst-vq/input/av.h"

namespace tool {

// Not thread-safe.
class Convergence {
 public:
  // Begins a run of decoding, whose first frame has this timestamp. False if the last run began no later:
  // then this one can show nothing.
  bool begin_run(int64_t timestamp);
  // Takes the run's frames in order. True once enough of them in a row equal those of the run before.
  bool add(const AVFrame& frame);
  bool has_run() const { return !current_.empty(); }

 private:
  std::map<int64_t, size_t> earlier_;  // hashes of pictures, by their timestamps
  std::map<int64_t, size_t> current_;
  int equal_ = 0;
};

}  // namespace tool
