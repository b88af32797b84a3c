#include "lib/pairing/reference_timeline.h"

namespace vq {

std::optional<Decision> ReferenceTimeline::cover(ReferenceStore& references, int64_t limit) {
  const Frame* next = references.first_after(reached_);
  // What a seek jumps over was never on screen.
  if (!on_screen_ || next == nullptr || number_of(*next) >= limit ||
      next->epoch != on_screen_->reference.value().epoch) {
    references.forget_passed_up_to(limit - 1);
    return std::nullopt;
  }
  Decision decision = {.distorted = on_screen_->distorted,
                       .reference = *next,
                       .basis = on_screen_->basis,
                       .thinned = on_screen_->thinned,
                       .still_on_screen = true};
  reached_ = number_of(*next);
  references.forget_passed_up_to(reached_);
  return decision;
}

void ReferenceTimeline::show(Decision& decision, ReferenceStore& references) {
  constexpr int64_t kRewind = 8;  // frames; after a longer step back they are scored again
  if (!decision.reference) return;
  const int64_t partner = number_of(*decision.reference);
  decision.off_timeline = on_screen_ && partner <= reached_ && partner >= reached_ - kRewind;
  if (!decision.off_timeline) reached_ = partner;
  on_screen_ = decision;
  references.forget_passed_up_to(reached_);
}

std::optional<int64_t> ReferenceTimeline::tail_limit(const ReferenceStore& references) const {
  const Frame* next = references.first_after(reached_);
  if (!on_screen_ || next == nullptr) return std::nullopt;
  const Frame& partner = on_screen_->reference.value();
  const bool within = next->epoch == partner.epoch && partner.time != kNoTime && next->time > partner.time &&
                      next->time + next->duration / 2 < partner.time + on_screen_->distorted.duration;
  return within ? std::optional(number_of(*next) + 1) : std::nullopt;
}

}  // namespace vq
