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
  void add_time(const Frame& frame);
  // Adds nothing for a field that has no term, or no scores.
  void add_global(int field, Record& record) const;

  uint64_t scored_ = 0;
  uint64_t skipped_ = 0;
  uint64_t unmatched_ = 0;
  uint64_t missing_ = 0;
  uint64_t repeated_ = 0;
  uint64_t missing_by_rate_ = 0;
  uint64_t by_interval_ = 0;  // of the skipped frames, as the next three
  uint64_t by_overload_ = 0;
  uint64_t for_memory_ = 0;
  uint64_t suspended_ = 0;
  Nanos start_ = kNoTime;  // in running time
  Nanos end_ = kNoTime;
  uint64_t epoch_ = 0;
  uint64_t coded_bytes_ = 0;
  Nanos coded_time_ = 0;
  std::array<Distribution, kMaxFields> fields_;
  std::array<double, kMaxFields> reciprocals_{};  // summed, of 1 more than each score
  std::array<double, kMaxTerms> term_sums_{};     // indexed like clip_terms()
  std::array<int, kMetricCount> depths_{};        // the greatest of each metric, in bits
};

}  // namespace vq
