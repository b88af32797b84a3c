#include "gst/pairing/drift_check.h"

#include <algorithm>

namespace vq {
namespace {

constexpr size_t kDelay = 6;
constexpr size_t kHistory = 4 * kDelay;
constexpr int kConvincing = 10;
constexpr float kClearly = 1.6F;
constexpr float kNoise = 0.003F;

}  // namespace

void DriftCheck::add_reference(const Frame& frame) {
  if (!frame.print) return;
  references_.push_back({frame.number, frame.print});
  if (references_.size() > kHistory) references_.pop_front();
}

int DriftCheck::add_pair(const Frame& distorted, const Frame& reference) {
  if (!distorted.print) return 0;
  pairs_.push_back({reference.number, distorted.print});
  if (pairs_.size() <= kDelay) return 0;
  const int shift = judge(pairs_.front());
  pairs_.pop_front();
  return std::abs(evidence_) >= kConvincing ? shift : 0;
}

int DriftCheck::judge(const Entry& pair) {
  const auto paired = std::ranges::find(references_, pair.reference, &Entry::reference);
  if (paired == references_.end()) return 0;
  const float own = distance(*pair.print, *paired->print);
  float best = own;
  int shift = 0;
  for (const Entry& other : references_) {
    if (const float fit = distance(*pair.print, *other.print); fit < best) {
      best = fit;
      shift = static_cast<int>(other.reference - pair.reference);
    }
  }
  const int direction = shift > 0 ? 1 : -1;
  if (own + kNoise > kClearly * (best + kNoise)) {
    evidence_ = evidence_ * direction < 0 ? direction : evidence_ + direction;
    return shift;
  }
  if (shift == 0) evidence_ /= 2;
  return 0;
}

}  // namespace vq
