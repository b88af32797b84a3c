#include "lib/pairing/misfit_watch.h"

#include "lib/pairing/evidence.h"

namespace vq {

// With a fixed camera every frame resembles every other, but only the right ones change alike.
bool MisfitWatch::moves_alone(const Fingerprint& frame, const Fingerprint& partner) const {
  constexpr float kFading = 4;  // levels; the coding noise then swells and shrinks
  if (pairs_.size() < kSpan || !pairs_.back().partner) return false;
  const Pair& then = pairs_.back();
  if (std::abs(frame.brightness - then.frame->brightness) +
          std::abs(partner.brightness - then.partner->brightness) >
      kFading)
    return false;
  const float moved = distance(frame, *then.frame);
  const float apart = distance(frame, partner);
  // Twice the product of the two changes.
  const float shared = distance(frame, *then.partner) + distance(*then.frame, partner) - apart -
                       distance(*then.frame, *then.partner);
  return moved > distance_floor(frame) + apart / 2 && shared < 0.4F * moved;
}

bool MisfitWatch::unusual(const Fingerprint& frame, std::span<const Candidate> candidates) const {
  if (candidates.empty() || !usual_distance_) return true;
  const Candidate& nearest = nearest_of(candidates);
  return nearest.distance > 2 * *usual_distance_ + distance_floor(frame) ||
         moves_alone(frame, *nearest.frame.print);
}

void MisfitWatch::add(Print frame, Print partner) {
  if (partner) {
    const float apart = distance(*frame, *partner);
    const float usual = usual_distance_.value_or(apart);
    // It rises slowly, so that a run of poor fits stays suspicious.
    usual_distance_ = std::lerp(usual, apart, apart < usual ? 0.3F : 0.05F);
    lone_moves_ =
        std::clamp(lone_moves_ + (moves_alone(*frame, *partner) ? 1 : -1), 0, 4 * static_cast<int>(kSpan));
  }
  pairs_.push_front({std::move(frame), std::move(partner)});
  if (pairs_.size() > kSpan) pairs_.pop_back();
}

}  // namespace vq
