#include "lib/report/faults.h"

#include <cmath>
#include <utility>

#include "lib/pairing/evidence.h"

namespace vq {

void LossMeter::record(bool lost, uint64_t count) {
  lost_.insert(lost_.end(), std::min<uint64_t>(count, second_), lost);
  while (lost_.size() > second_) lost_.pop_front();
}

// At a stated rate, the holes in the reference's timestamps. If the distorted side has none there, only the
// reference's own way has lost them.
uint64_t LossMeter::lost_by_source(const Decision& pair, bool one_source) {
  const std::array frames = {&pair.reference.value(), &pair.distorted};
  const auto place = [&](Side side) {
    return Place{frames[side]->number, frames[side]->epoch, frames[side]->running_time};
  };
  const auto before = std::exchange(last_, {{place(kReference), place(kDistorted)}});
  const Nanos each = frames[kReference]->running_duration;
  if (!before || !frames[kReference]->fixed_rate || each <= 0) return 0;
  const auto hole = [&](Side side) -> Nanos {
    const auto [number, epoch, time] = (*before)[side];
    const Frame& frame = *frames[side];
    if (epoch != frame.epoch || time == kNoTime || frame.running_time == kNoTime || frame.number <= number)
      return 0;
    return frame.running_time - time - static_cast<Nanos>(frame.number - number) * frame.running_duration;
  };
  // A lower rate may hide a part of it.
  const Nanos shown = hole(kDistorted) + std::max<Nanos>(frames[kDistorted]->running_duration - each, 0);
  return std::max<Nanos>((one_source ? hole(kReference) : std::min(hole(kReference), shown)) + each / 4, 0) /
         each;
}

std::optional<double> LossMeter::add(const Decision& pair, Step step, bool one_source) {
  constexpr Nanos kMostPerSecond = 1000;
  if (pair.still_on_screen) return std::nullopt;
  if (pair.reference) {
    if (const Nanos each = pair.reference->running_duration; each > 0)
      second_ = std::clamp<Nanos>((kSecond + each / 2) / each, 1, kMostPerSecond);
    const uint64_t by_rate = missing_by_rate(pair, step);
    record(true, step.missing - by_rate - std::min(presumed_, step.missing - by_rate));
    record(true, lost_by_source(pair, one_source));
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
  // At a cut to black or to a still, the reference may get there a frame later.
  const bool caught_up = distorted_ && 2 * distance(*pair.distorted.print, *pair.reference->print) <
                                           distance(*pair.distorted.print, *reference_);
  if (!distorted_ || caught_up ||
      distance(*pair.distorted.print, *distorted_) > floor + kOverlay * farthest_) {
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
