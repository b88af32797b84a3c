#include "lib/pairing/drift_check.h"

#include <algorithm>

#include "lib/pairing/evidence.h"

namespace vq {
namespace {

constexpr size_t kDelay = 6;
constexpr size_t kHistory = 4 * kDelay;
// No few frames may carry the case, and what fits no better wears it down.
constexpr float kMostPerFrame = 2;
constexpr float kConvincing = 16;
constexpr float kWear = 0.2F;

}  // namespace

void DriftCheck::add_reference(const Frame& frame) {
  if (!frame.print) return;
  references_.push_back({frame.number, frame.print});
  if (references_.size() > kHistory) references_.pop_front();
}

int DriftCheck::add_pair(const Frame& distorted, const Frame& reference) {
  if (!distorted.print) return 0;
  pairs_.push_back({reference.number, distorted.print});
  if (pairs_.size() <= kDelay + 2) return 0;
  const int shift = judge();
  pairs_.pop_front();
  return shift;
}

const Fingerprint* DriftCheck::reference(uint64_t number) const {
  const auto found = std::ranges::find(references_, number, &Entry::reference);
  return found != references_.end() ? found->print.get() : nullptr;
}

// The third oldest pair, against every shift of the three oldest.
int DriftCheck::judge() {
  const Sequence distorted = {pairs_[2].print.get(), pairs_[1].print.get(), pairs_[0].print.get()};
  const auto partners = [&](int64_t shift) -> Sequence {
    return {reference(pairs_[2].reference + shift), reference(pairs_[1].reference + shift),
            reference(pairs_[0].reference + shift)};
  };
  const auto whole = [](const Sequence& frames) { return std::ranges::count(frames, nullptr) == 0; };
  if (!whole(partners(0))) return 0;
  const float own = distance(*distorted[0], *partners(0)[0]);
  const float floor = distance_floor(*distorted[0]);
  const Evidence in_force = {0, second_difference_merit(distorted, partners(0))};
  const float weight = detail(*distorted[0]);

  std::array<float, 2> gains = {-kMostPerFrame, -kMostPerFrame};  // earlier, later
  std::array<int, 2> shifts{};
  for (const Entry& other : references_) {
    const auto shift = static_cast<int>(other.reference - pairs_[2].reference);
    const float fit = weight * misfit(distance(*distorted[0], *other.print), own, floor);
    if (shift == 0 || fit > kMostPerFrame || !whole(partners(shift))) continue;
    const float gain =
        -cost_against({fit, second_difference_merit(distorted, partners(shift))}, in_force, shift < 0);
    const size_t way = shift < 0 ? 0 : 1;
    if (gain > gains[way]) gains[way] = gain, shifts[way] = shift;
  }
  for (size_t way = 0; way < 2; ++way) {
    evidence_[way] =
        std::clamp(evidence_[way] + std::min(gains[way], kMostPerFrame) - kWear, 0.0F, kConvincing);
    if (evidence_[way] == kConvincing) return shifts[way];
  }
  return 0;
}

}  // namespace vq
