// Decides which of the notices about the pictures the user gets to hear.
#pragma once

#include <map>
#include <optional>

#include "lib/report/outcome.h"

namespace vq {

// The topic of the notices that a picture is rotated or mirrored.
inline constexpr const char* kTurned = "orientation";
// And of those that it is shifted.
inline constexpr const char* kShifted = "shift";

// `turn` is what would bring the distorted picture to the reference's.
Notice turn_notice(Turn turn);

// A fault is told once two examined pairs in a row show it, and its consequences are then left unsaid.
class Advice {
 public:
  // Around a frame that `halts`, pictures come early or late, which in a pan looks like a shift.
  std::vector<Notice> add(const Outcome& outcome, bool halts);
  std::vector<Notice> finish();
  // Whether it is known why the pictures do not match.
  bool turned() const { return turned_; }

 private:
  struct Poll {
    Notice leader;
    int lead = 0;
    bool decided = false;
  };
  void vote(const Notice& notice, std::vector<Notice>& told);
  std::vector<Notice> without_consequences(std::vector<Notice> notices);

  Notice suspicion_;      // of the last pair that was examined
  int clean_ = 0;         // examined pairs without a fault
  int stutters_for_ = 0;  // frames
  bool turned_ = false;
  bool telecined_ = false;
  std::map<std::string, Poll> polls_;  // by topic
  std::vector<Notice> held_;           // of the last pair, while its framing is open
};

}  // namespace vq
