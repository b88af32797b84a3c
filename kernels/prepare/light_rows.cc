#include "kernels/prepare/light_rows.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/prepare/light_rows.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

void halve(const float* upper, const float* lower, int width, float* to) {
  for (int x = 0; x < width; x += N) {
    const V first = load(upper + 2 * x) + load(lower + 2 * x);
    const V second = load(upper + 2 * x + N) + load(lower + 2 * x + N);
    store(hn::ConcatEven(kFloats, second + hn::Shuffle2301(second), first + hn::Shuffle2301(first)) *
              splat(0.25F),
          to + x);
  }
}

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

LightRows::LightRows(Size size, int capacity) : size_(size) {
  for (RowRing& plane : planes_) plane = RowRing(size.width, size.height, capacity, 4 * kMaxLanes);
}

void LightRows::commit() {
  for (int i = 3 * sides_.first; i < 3 * sides_.end; ++i)
    mirror_margins(planes_[i].row(ready_), size_.width, kMirrored);
  ++ready_;
}

bool LightRows::halve_from(const LightRows& larger, Simd level) {
  const int lower = std::min(2 * ready_ + 1, larger.size_.height - 1);
  if (ready_ == size_.height || lower >= larger.ready_) return false;
  for (int i = 3 * sides_.first; i < 3 * sides_.end; ++i) {
    const RowRing& from = larger.planes_[i];
    VQ_FOR_LEVEL(level, halve)(from.row(2 * ready_), from.row(lower), size_.width, next(i));
  }
  commit();
  return true;
}

}  // namespace vq
#endif
