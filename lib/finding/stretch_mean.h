// The mean of a value over the last stretch of a given length, for rules such as psnr<30@1s.
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>

namespace vq {

// Times are in ns. Each frame counts for its duration, and the newest always counts.
class StretchMean {
 public:
  explicit StretchMean(int64_t length) : length_(length) {}

  // It begins again if the time goes back.
  void add(int64_t time, int64_t duration, double value) {
    if (!frames_.empty() && time < frames_.back().time) *this = StretchMean(length_);
    if (frames_.empty()) began_ = time;
    duration = std::max<int64_t>(duration, 1);
    end_ = time + duration;
    count(frames_.emplace_back(Entry{time, static_cast<double>(duration), value}), 1);
    for (; frames_.size() > 1 && frames_.front().time < end_ - length_ - kRounding; frames_.pop_front())
      count(frames_.front(), -1);
  }

  bool empty() const { return frames_.empty(); }
  // Whether the frames so far last as long as a stretch.
  bool is_whole() const { return !empty() && end_ - began_ >= length_ - kRounding; }
  // These two need a frame.
  double mean() const { return static_cast<double>(sum_ / weight_); }
  int64_t begin() const { return frames_.front().time; }

 private:
  static constexpr int64_t kRounding = 1'500'000;
  struct Entry {
    int64_t time;
    double weight;
    double value;
  };
  void count(const Entry& entry, int sign) {
    weight_ += sign * entry.weight;
    sum_ += sign * static_cast<long double>(entry.weight) * entry.value;
  }

  int64_t length_;
  int64_t began_ = 0;
  int64_t end_ = 0;
  std::deque<Entry> frames_;
  long double weight_ = 0;
  long double sum_ = 0;
};

}  // namespace vq
