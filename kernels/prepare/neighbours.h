// The frames of the pairs around the one that is scored.
#pragma once

#include <atomic>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "kernels/prepare/converter.h"
#include "kernels/scores/reach.h"
#include "kernels/simd/level.h"

namespace vq {

// A frame's differences from earlier ones, which several pairs need, and all the rungs of a ladder.
// Thread-safe.
class MotionMemo {
 public:
  // All that the difference depends on, beside the frames.
  struct Key {
    uint64_t earlier = 0;  // the serial of the other frame's memo
    const uint8_t* corner = nullptr;
    Format format;
    Format compared;
    Simd level = Simd::scalar;
    std::optional<Scaler> scaler;  // none: by area
    bool operator==(const Key&) const = default;
  };

  const uint64_t serial = next_serial();

  // A second thread waits for the first, which takes no longer than measuring would.
  template <class Measure>
  double once(int span, const Key& key, Measure measure) {
    const std::lock_guard lock(mutex_);
    if (key != keys_[span - 1]) {
      sums_[span - 1] = measure();
      keys_[span - 1] = key;
    }
    return sums_[span - 1];
  }

 private:
  static uint64_t next_serial() {
    static std::atomic<uint64_t> count = 0;
    return ++count;
  }

  std::mutex mutex_;
  std::array<Key, 2> keys_;
  std::array<double, 2> sums_{};
};

// One T for each offset from -kLongestReach.before to kLongestReach.after. Those that few metrics reach are
// allocated when one of them is first written, and must not be read before. References stay valid.
template <class T>
class Around {
 public:
  T& operator[](int offset) {
    if (offset >= -kNear) return near_[kNear + offset];
    if (far_.empty()) far_ = std::vector<T>(kLongestReach.before - kNear);
    return far_[kLongestReach.before + offset];
  }
  const T& operator[](int offset) const {
    return offset >= -kNear ? near_[kNear + offset] : far_[kLongestReach.before + offset];
  }

 private:
  static constexpr int kNear = 4;
  std::array<T, kNear + 1 + kLongestReach.after> near_{};
  std::vector<T> far_;
};

class SignalMemo;

// It owns nothing: the pictures and the memos must stay until the pair is scored.
struct Neighbours {
  // Pairs of one sequence that a scorer gets one after the other, with the same formats and settings. A
  // kernel may measure them all along with the first. That saves work, and changes no score.
  struct Run {
    struct Pair {
      PicturePair pictures;
      SignalMemo* memo = nullptr;
    };
    // These two are given with the first. Each of the run is within the reach of the next.
    std::span<const int> upcoming;  // the offsets of the others, rising; fewer than kLongestRun
    std::span<const Pair> later;    // every pair from offset 1 to the last of those
    int turn = 0;                   // this pair's place in the run, if all before it were scored
  };

  Reach present;                     // less than the metrics' reach only at the ends of a sequence
  Around<const Picture*> pictures;   // in the reference's format; that at 0 is not read
  Around<MotionMemo*> memos;         // all null, or none that is present
  Around<const Picture*> distorted;  // in the distorted side's format, from -present.distorted to -1
  Around<SignalMemo*> signals;       // null, or from -present.distorted to 0
  Run run;
  bool has_distorted(int offset) const { return offset >= -present.distorted && offset <= 0; }
  bool has(int offset) const { return offset >= -present.before && offset <= present.after; }
};

}  // namespace vq
