// Memory that whole SIMD vectors can be loaded from and stored to.
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace vq {

inline constexpr int kAlignment = 64;
inline constexpr int kMaxLanes = 16;  // floats in the widest vector

constexpr int round_up(int value, int multiple) { return (value + multiple - 1) / multiple * multiple; }
constexpr int divide_up(int value, int divisor) { return (value + divisor - 1) / divisor; }

template <class T>
struct AlignedAllocator {
  using value_type = T;
  AlignedAllocator() = default;
  template <class U>
  explicit AlignedAllocator(const AlignedAllocator<U>& /*other*/) {}
  T* allocate(size_t count) {
    return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t(kAlignment)));
  }
  void deallocate(T* memory, size_t /*count*/) { ::operator delete(memory, std::align_val_t(kAlignment)); }
  bool operator==(const AlignedAllocator&) const = default;
};

template <class T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

}  // namespace vq
