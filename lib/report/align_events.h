// Tells of each correction that align=content or align=auto makes, once per run of frames.
#pragma once

#include "lib/report/outcome.h"
#include "lib/report/record.h"

namespace vq {

// A run of lost or repeated frames is told when it ends. One that lasts is also announced, with `ongoing`.
class AlignEvents {
 public:
  std::vector<Record> add(const Decision& pair, Step step, bool live);
  std::vector<Record> finish();

 private:
  enum class Kind { none, no_reference, unrecognised, scored_unrecognised, repeated };
  struct Run {
    Kind kind = Kind::none;
    uint64_t first = 0;
    uint64_t count = 0;
    Nanos began = 0;
    bool announced = false;
  };
  static Kind kind_of(const Decision& pair, Step step);
  Record event(const char* name, uint64_t frame, uint64_t count, bool ongoing) const;
  Record run_event(bool ongoing) const;

  Run run_;
  bool locked_ = false;
  uint64_t epoch_ = 0;
  Nanos offset_ = 0;
  uint64_t by_rate_ = 0;  // reference frames that the last frame may pass over
};

}  // namespace vq
