// Which frames are scored when not all of them are.
#pragma once

#include "kernels/scores/reach.h"
#include "lib/pairing/frame.h"

namespace vq {

// True for one frame in each run of `interval`. Every `interval` runs take each place once, starting
// at a pseudo-random one, so that no rhythm in the stream can bias the mean.
bool in_interval(uint64_t frame, unsigned interval);

// In which order frames give up their pixels, the highest first: those that `interval` leaves out, and then
// so that the rest stay evenly spread. With a reach they go in runs, and neighbours stay with those that need
// them.
float expendability(uint64_t frame, unsigned interval, Reach reach = {});

// Lets through the share of frames that the threads can keep up with, evenly spread.
class OverloadGovernor {
 public:
  explicit OverloadGovernor(int threads) : threads_(threads) {}

  // `backlog`: frames that were let through and are not yet scored.
  bool admit(Nanos arrival, int backlog);
  // The wall time that scoring one frame took.
  void record(Nanos cost);

 private:
  int threads_;
  double cost_ = 0;
  double spacing_ = 0;
  Nanos previous_arrival_ = kNoTime;
  double credit_ = 0;
  int arrivals_ = 0;
  bool skipping_ = false;
};

}  // namespace vq
