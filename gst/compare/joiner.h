// Behind the `join` signal: reports the frames of several parts as one run would have.
#pragma once

#include "gst/glue/bus.h"

namespace vq {

// Not thread-safe.
class Joiner {
 public:
  // Throws Error if the log cannot be opened.
  Joiner(GstElement* element, Config config);
  // A vq-pair, or to end with, a vq-summary; then it returns false. Throws Error for anything else.
  bool add(const GstStructure* message);

 private:
  const Config config_;
  Bus bus_;
  Reporter reporter_;
};

}  // namespace vq
