// The reference frames of the pairs around the one that is scored.
#pragma once

#include <mutex>
#include <optional>

#include "kernels/picture/picture.h"
#include "kernels/scores/model.h"
#include "kernels/simd/level.h"

namespace vq {

// A frame's differences from earlier ones, which several pairs need. Thread-safe.
class MotionMemo {
 public:
  // All that the difference depends on, beside the frames.
  struct Key {
    const uint8_t* corner = nullptr;
    Size size;
    Size compared;
    Simd level = Simd::scalar;
    bool operator==(const Key&) const = default;
  };

  std::optional<double> recall(int span, const Key& key) {
    const std::lock_guard lock(mutex_);
    return key == keys_[span - 1] ? std::optional(sums_[span - 1]) : std::nullopt;
  }
  void keep(int span, const Key& key, double sum) {
    const std::lock_guard lock(mutex_);
    keys_[span - 1] = key;
    sums_[span - 1] = sum;
  }

 private:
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
  Around<MotionMemo*> memos;        // may be null
  bool has(int offset) const { return offset >= -present.before && offset <= present.after; }
};

}  // namespace vq
