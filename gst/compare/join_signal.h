// Behind the `join` signal: hands its structures to the engine's Joiner.
#pragma once

#include "gst/glue/bus.h"
#include "lib/engine/joiner.h"

namespace vq {

// Not thread-safe.
class JoinSignal {
 public:
  // Throws Error if the log cannot be opened.
  JoinSignal(GstElement* element, Config config) : bus_(element), joiner_(std::move(config), bus_) {}
  // A vq-pair, or to end with, a vq-summary; then it returns false. Throws Error for anything else.
  bool add(const GstStructure* message);

 private:
  BusHost bus_;
  Joiner joiner_;
};

}  // namespace vq
