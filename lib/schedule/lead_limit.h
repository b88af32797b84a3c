// How far one side may run ahead of the other before it has to wait.
#pragma once

#include <algorithm>

#include "lib/pairing/frame.h"

namespace vq {

// Waiting keeps memory low, but is a deadlock when the other side depends on this one, as an encoder
// behind a tee does. So a side waits only while the other shows signs of life.
class LeadLimit {
 public:
  enum class Coupling {
    unknown,
    same_source,  // its own branch limits how far this side can get
    same_thread,
  };
  struct Situation {
    size_t lead = 0;  // frames
    bool memory_full = false;
    bool other_busy = false;  // inside the comparison, or held up downstream of it
    Nanos other_silent_for = 0;
    Coupling coupling = Coupling::unknown;
    bool independent = false;  // neither side ever waits for the other
  };
  enum class Verdict { go, wait, stuck };
  struct Judgement {
    Verdict verdict = Verdict::go;
    Nanos holds_for = kNever;  // unless something happens
  };

  // Nothing says that the other side is waiting for this one, so that is inferred from its silence.
  Judgement judge(const Situation& now) {
    using enum Verdict;
    if (now.lead == 0 || (now.lead < (now.independent ? kLeastLead : allowed_) && !now.memory_full))
      return {go};
    if (now.other_busy) return {wait};
    if (now.memory_full) {
      if (now.coupling == Coupling::same_thread || now.other_silent_for >= kStuckAfter) return {stuck};
      return {wait, kStuckAfter - now.other_silent_for};
    }
    if (now.coupling != Coupling::unknown) return {go};
    if (now.other_silent_for < kPatience) return {wait, kPatience - now.other_silent_for};
    allowed_ = std::max(allowed_, now.lead) * 3 / 2;
    return {go};
  }

  // A lead that was granted during a stall is slowly taken back.
  void other_delivered() {
    if (++deliveries_ % 8 == 0) allowed_ = std::max(allowed_ - 1, kUsualLead);
  }

 private:
  static constexpr size_t kLeastLead = 2;
  static constexpr size_t kUsualLead = 4;
  static constexpr Nanos kPatience = 400 * kMillisecond;
  static constexpr Nanos kStuckAfter = 5 * kSecond;

  size_t allowed_ = kUsualLead;
  unsigned deliveries_ = 0;
};

}  // namespace vq
