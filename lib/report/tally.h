// The counts and statistics of a summary.
#pragma once

#include "lib/report/distribution.h"
#include "lib/report/outcome.h"
#include "lib/report/record.h"

namespace vq {

class Tally {
 public:
  void add(const Outcome& outcome, Step step);
  uint64_t frames() const { return scored_ + skipped_ + unmatched_; }
  uint64_t unmatched() const { return unmatched_; }
  Record summary(bool final, const std::string& backend, bool reference_continues);

 private:
  uint64_t scored_ = 0;
  uint64_t skipped_ = 0;
  uint64_t unmatched_ = 0;
  uint64_t missing_ = 0;
  uint64_t repeated_ = 0;
  std::array<Distribution, kMaxFields> fields_;
  SquaredError all_frames_;
  std::array<double, kMaxFields> reciprocals_{};  // of 1 more than each of VMAF's scores
  std::array<double, 3> weighted_errors_{};
  int weighted_depth_ = 0;
};

}  // namespace vq
