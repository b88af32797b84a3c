#include "lib/pairing/far_check.h"

#include "lib/pairing/evidence.h"

namespace vq {
namespace {

constexpr uint64_t kReach = 300;  // frames
constexpr int kLongestLag = 6;    // an encoder's lag may explain less
constexpr float kBadFit = 0.03F;
constexpr float kBetter = 3;  // times
// The shift of a frozen picture grows between two searches.
constexpr uint64_t kSearchEvery = 4;
constexpr int kAgreeing = 4;

}  // namespace

int FarCheck::add_pair(const Frame& distorted, const Frame& reference) {
  if (!distorted.print || !reference.print) return 0;
  while (!misfits_.empty() &&
         (misfits_.size() > kReach || reference.number - misfits_.front().reference > kReach))
    misfits_.pop_front();
  const float own = distance(*distorted.print, *reference.print);
  if (own < kBadFit) return agreeing_ = 0;
  misfits_.push_back({reference.number, own, {reference.print, distorted.print}});
  if (++turns_ % kSearchEvery != 0) return 0;

  const int shift = best_shift(misfits_.back());
  if (agreeing_ == 0 || std::abs(shift - shift_) > 1) shift_ = shift, agreeing_ = 0;
  if (std::abs(shift) <= kLongestLag) return agreeing_ = 0;
  return ++agreeing_ >= kAgreeing ? shift : 0;
}

int FarCheck::best_shift(const Pair& pair) const {
  const float floor = distance_floor(*pair.prints[kDistorted]);
  float best = (pair.distance + floor) / kBetter - floor;
  int shift = 0;
  for (const Pair& old : misfits_) {
    const auto apart = static_cast<int>(pair.reference - old.reference);
    if (const float earlier = distance(*pair.prints[kDistorted], *old.prints[kReference]); earlier < best)
      best = earlier, shift = -apart;
    // In a loop, the old frame may simply have been encoded better.
    const float later = distance(*old.prints[kDistorted], *pair.prints[kReference]);
    if (later < best && (later + floor) * kBetter < old.distance + floor) best = later, shift = apart;
  }
  return shift;
}

}  // namespace vq
