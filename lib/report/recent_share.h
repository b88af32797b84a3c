// For the alarms: whether something has held for more than half of the last while.
#pragma once

#include <algorithm>
#include <deque>

#include "lib/pairing/frame.h"

namespace vq {

class RecentShare {
 public:
  static constexpr Nanos kHolds = 3;  // the length of that while, in alarm-holds

  // It has held from `begin` until `end`. Times rise, or else it begins again.
  void add(Nanos begin, Nanos end) {
    if (!runs_.empty() && begin < runs_.back().end) *this = {};
    if (runs_.empty() || runs_.back().end != begin) runs_.push_back({begin, begin});
    runs_.back().end = end;
    sum_ += end - begin;
  }

  Nanos end() const { return runs_.empty() ? kNoTime : runs_.back().end; }

  bool is_most(Nanos now, Nanos hold) {
    const Nanos from = now - kHolds * hold;
    for (; !runs_.empty() && runs_.front().end <= from; runs_.pop_front())
      sum_ -= runs_.front().end - runs_.front().begin;
    return !runs_.empty() && sum_ - std::max<Nanos>(from - runs_.front().begin, 0) > kHolds * hold / 2;
  }

 private:
  struct Run {
    Nanos begin;
    Nanos end;
  };
  std::deque<Run> runs_;
  Nanos sum_ = 0;
};

}  // namespace vq
