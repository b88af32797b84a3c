#include "lib/report/faults.h"

#include <cmath>
#include <utility>

#include "lib/pairing/evidence.h"

namespace vq {

void LossMeter::record(bool lost, uint64_t count) {
  lost_.insert(lost_.end(), std::min<uint64_t>(count, second_), lost);
  while (lost_.size() > second_) lost_.pop_front();
}

std::optional<double> LossMeter::add(const Decision& pair, Step step) {
  constexpr Nanos kMostPerSecond = 1000;
  if (pair.still_on_screen) return std::nullopt;
  if (pair.reference) {
    const Frame& reference = *pair.reference;
    uint64_t by_rate = pair.basis == Basis::rate ? step.missing : 0;
    if (const Nanos each = reference.running_duration; each > 0) {
      second_ = std::clamp<Nanos>((kSecond + each / 2) / each, 1, kMostPerSecond);
      // A lower rate leaves frames out by right.
      by_rate =
          std::max<uint64_t>(by_rate, std::max<Nanos>(pair.distorted.running_duration - each / 10, 0) / each);
    }
    by_rate = std::min(by_rate, step.missing);
    record(true, step.missing - by_rate - std::min(presumed_, step.missing - by_rate));
    record(false, by_rate + (step.repeated && !pair.frozen ? 0 : 1));
    presumed_ = 0;
  } else if (pair.basis == Basis::unrecognised && !lost_.empty()) {
    // What it stands for will turn out to be missing, but a feed that stays ruined would never say so.
    record(true, 1);
    ++presumed_;
  } else {
    return std::nullopt;
  }
  return 100.0 * static_cast<double>(std::ranges::count(lost_, true)) / static_cast<double>(second_);
}

bool FreezeCheck::add(const Decision& pair) {
  constexpr float kPlainMotion = 8;  // times what coding errors explain
  constexpr float kOverlay = 0.1F;   // of the reference's motion: a clock or a ticker may run on
  if (!pair.reference || !pair.reference->print || !pair.distorted.print) return false;
  const float floor = distance_floor(*pair.distorted.print);
  if (distorted_) farthest_ = std::max(farthest_, distance(*pair.reference->print, *reference_));
  if (!distorted_ || distance(*pair.distorted.print, *distorted_) > floor + kOverlay * farthest_) {
    std::tie(distorted_, reference_, farthest_) =
        std::tuple(pair.distorted.print, pair.reference->print, 0.0F);
  }
  return farthest_ > kPlainMotion * std::min(floor, distance_floor(*reference_));
}

bool HaltCheck::add(const Decision& pair) {
  constexpr float kStill = 0.1F;  // of the reference's motion
  if (pair.still_on_screen) return false;
  const auto distorted = std::exchange(distorted_, pair.distorted.print);
  const auto reference = std::exchange(reference_, pair.reference ? pair.reference->print : nullptr);
  if (!distorted || !reference || !distorted_ || !reference_) return false;
  const float motion = distance(*reference_, *reference);
  return motion > distance_floor(*reference_) / 2 && distance(*distorted_, *distorted) < kStill * motion;
}

}  // namespace vq
