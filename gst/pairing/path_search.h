// Finds the cheapest way to explain a run of distorted frames by reference frames (Viterbi).
#pragma once

#include <array>
#include <span>
#include <vector>

#include "gst/pairing/frame.h"

namespace vq {

// A distorted frame further than this from a reference frame shows something else.
inline constexpr float kForeignDistance = 0.36F;
// Distances closer together than this say nothing.
inline constexpr float kDistanceFloor = 0.0015F;

// A path pays for each picture that fits worse than the best one, and for each change of pace. Where
// the pictures all fit alike, keeping the pace is therefore cheapest.
class PathSearch {
 public:
  static constexpr size_t kDepth = 16;  // frames that a path remembers
  static constexpr int64_t kNone = -1;

  struct Candidate {
    int64_t number;
    Nanos time;
    float distance;
  };

  struct Observation {
    std::span<const Candidate> candidates;  // in rising order
    float motion = 0;                       // distance from the previous distorted frame
    Nanos elapsed = kNoTime;                // since that frame, by its timestamps
    int pace = 1;                           // the step that is expected
    int64_t likely_start = kNone;           // for the very first frame
  };

  void extend(const Observation& observation);

  // The reference frame that the best path gives to the frame `age` frames back, or kNone.
  int64_t choice(size_t age) const { return best_.choices[age]; }
  bool started() const { return started_; }

 private:
  struct Path {
    float cost = 0;
    std::array<int64_t, kDepth> choices{};  // newest first
    int64_t last = kNone;                   // the newest that is not kNone
    int64_t idle = 0;                       // frames since it last moved on

    // Whether one of its last two steps was as long: a wrong rate is under way, before Pace has learnt it.
    bool echoes(int64_t step) const {
      const auto stepped = [&](size_t age) {
        return choices[age + 1] != kNone && choices[age] == choices[age + 1] + step;
      };
      return stepped(0) || stepped(1);
    }
  };
  struct State {
    int64_t number;
    Nanos time;
    Path moving;
    Path holding;
  };
  class Cheapest;

  Path arrive(const Observation& observation, const Candidate& candidate, size_t earlier,
              const Path* jump) const;

  std::vector<State> states_;
  std::vector<State> next_;
  Path lost_;
  Path best_;
  bool started_ = false;
};

}  // namespace vq
