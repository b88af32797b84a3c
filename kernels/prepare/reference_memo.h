// The half of a kernel's work that depends on the reference alone, kept for all the pairs that have that
// reference.
#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>

#include "kernels/prepare/converter.h"

namespace vq {

// Thread-safe, but for forget(). All who want it while it is being made take part in that.
class ReferenceMemo {
 public:
  // All that it depends on, beside the frame.
  struct Key {
    std::optional<Rect> crop;
    bool over_grey = false;
    Format came;
    Format prepared;
    Simd level = Simd::scalar;
    std::optional<Scaler> scaler;  // none: by area
    bool operator==(const Key&) const = default;
  };

  // For another frame. It keeps its memory.
  void forget() { key_.reset(); }

  size_t bytes() const {
    const std::lock_guard lock(mutex_);
    return values_.capacity() * sizeof(float);
  }

  // Null if it is kept for another key, or there is no memory for it. Otherwise all must then call
  // complete().
  float* open(const Key& key, size_t floats, int parts) {
    const std::lock_guard lock(mutex_);
    if (!key_) {
      try {
        values_.resize(floats);
      } catch (const std::bad_alloc&) {
        return nullptr;
      }
      std::tie(key_, parts_, begun_, made_) = std::tuple(key, parts, 0, 0);
    }
    return key_ == key ? values_.data() : nullptr;
  }

  // Calls make(part), which must not throw, for parts that nobody has begun. Returns once all are made.
  template <class Make>
  void complete(const Make& make) {
    std::unique_lock lock(mutex_);
    while (begun_ < parts_) {
      const int part = begun_++;
      lock.unlock();
      make(part);
      lock.lock();
      if (++made_ == parts_) all_made_.notify_all();
    }
    all_made_.wait(lock, [&] { return made_ == parts_; });
  }

 private:
  mutable std::mutex mutex_;
  std::condition_variable all_made_;
  std::optional<Key> key_;
  AlignedVector<float> values_;
  int parts_ = 0;
  int begun_ = 0;
  int made_ = 0;
};

}  // namespace vq
