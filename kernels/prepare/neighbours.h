// The reference frames of the pairs around the one that is scored.
#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "kernels/picture/picture.h"
#include "kernels/scores/model.h"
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

// One T for each offset from -kLongestReach.before to kLongestReach.after.
template <class T>
struct Around {
  std::array<T, kLongestReach.before + 1 + kLongestReach.after> all{};
  T& operator[](int offset) { return all[kLongestReach.before + offset]; }
  const T& operator[](int offset) const { return all[kLongestReach.before + offset]; }
};

struct Neighbours {
  Reach present;                    // less than the metrics' reach only at the ends of a sequence
  Around<const Picture*> pictures;  // in the reference's format; that at 0 is not read
  Around<MotionMemo*> memos;        // all null, or none that is present
  bool has(int offset) const { return offset >= -present.before && offset <= present.after; }
};

}  // namespace vq
