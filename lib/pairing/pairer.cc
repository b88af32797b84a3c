#include "lib/pairing/pairer.h"

#include <utility>

namespace vq {

void Pairer::add_reference(Frame frame) {
  references_.keep_passed(rules.timeline == Timeline::reference);
  references_.add(std::move(frame));
}

void Pairer::add_distorted(Frame frame) { distorted_.insert(distorted_.size(), std::move(frame)); }

void Pairer::flush_reference() {
  references_.clear();
  timeline_ = {};
  ended_[kReference] = false;
}

std::vector<Decision> Pairer::flush_distorted() {
  std::vector<Decision> abandoned;
  while (!distorted_.empty()) abandoned.emplace_back(settle(nullptr)).abandoned = true;
  timeline_ = {};
  ended_[kDistorted] = false;
  return abandoned;
}

std::optional<Decision> Pairer::next(Nanos now, bool impatient) {
  if (rules.timeline == Timeline::distorted) return next_distorted(now, impatient);
  if (!upcoming_) upcoming_ = next_distorted(now, impatient);
  if (std::optional<Decision> covered = timeline_.cover(references_, timeline_limit())) {
    last_paired_ = covered->reference.value().number;
    return covered;
  }
  if (upcoming_) timeline_.show(*upcoming_, references_);
  if (upcoming_ && upcoming_->reference) last_paired_ = upcoming_->reference->number;
  return std::exchange(upcoming_, std::nullopt);
}

// The reference frames below this number have no distorted frame of their own to come.
int64_t Pairer::timeline_limit() const {
  if (upcoming_) return upcoming_->reference ? number_of(*upcoming_->reference) : 0;
  // A frame that has been searched for may have a partner among those that were let go since.
  if (distorted_ahead() < distorted_.size()) return 0;
  if (!references_.passed().empty()) return number_of(references_.passed().back()) + 1;
  return ended_[kDistorted] && distorted_.empty() ? timeline_.tail_limit(references_).value_or(0) : 0;
}

std::optional<Decision> Pairer::next_distorted(Nanos now, bool impatient) {
  if (!distorted_.empty()) {
    if (auto decision = decide(now, impatient || ended_[kReference])) return decision;
  }
  // A live pipeline cannot be held up, so the side that is ahead loses its oldest frames.
  while (rules.live && bytes() - references_.passed().bytes() > rules.max_bytes &&
         references_.size() + distorted_.size() > 1) {
    if (thin_out()) continue;
    if (distorted_.size() >= references_.size()) return decide(now, true);
    drop_oldest_reference();
  }
  return std::nullopt;
}

Nanos Pairer::deadline(Nanos /*now*/) const {
  return rules.live && !distorted_.empty() ? distorted_.front().arrival + kLivePatience : kNever;
}

bool Pairer::needs_reference() const {
  return !ended_[kReference] && (!distorted_.empty() || (ended_[kDistorted] && !reference_continues()));
}

bool Pairer::all_decided() const {
  return distorted_.empty() && !(ended_[kDistorted] && timeline_.tail_limit(references_));
}

std::optional<bool> Pairer::reference_continues() const {
  if (!references_.empty() && lies_beyond_end(references_.back())) return true;
  return ended_[kReference] ? std::optional(false) : std::nullopt;
}

bool Pairer::lies_beyond_end(const Frame& reference) const {
  if (!last_paired_ || !follows_last_partner(reference)) return !last_paired_;
  const auto [begin, length] = last_on_screen_;
  const bool timed = last_on_screen_.known() && span_of(reference).known() && reference.time > begin;
  // A converter of the rate may round the last frame either way.
  const bool converted = std::abs(length - reference.duration) > kMillisecond;
  return !timed || !converted || reference.time + kMillisecond >= begin + length + reference.duration;
}

Decision Pairer::settle(const Frame* reference) {
  Decision decision = {distorted_.take(0)};
  if (reference != nullptr) {
    decision.reference = *reference;
    last_paired_ = reference->number;
    last_on_screen_ = {reference->time, decision.distorted.duration};
  }
  return decision;
}

std::unique_ptr<Pairer> make_pairer(Align align, const PairingPlan& plan) {
  switch (align) {
    case Align::index: return make_index_pairer({{{0}, INT64_MAX}}, false);
    case Align::content: return make_content_pairer(false);
    case Align::automatic: return plan.empty() ? make_content_pairer(true) : make_index_pairer(plan, true);
    case Align::survey: return make_survey_pairer();
    case Align::time: break;
  }
  return make_time_pairer();
}

}  // namespace vq
