#include "gst/pairing/pairer.h"

namespace vq {

void Pairer::add_reference(Frame frame) {
  bytes_ += frame.bytes;
  references_.push_back(std::move(frame));
}

void Pairer::add_distorted(Frame frame) {
  bytes_ += frame.bytes;
  distorted_.push_back(std::move(frame));
}

void Pairer::flush_reference() {
  while (!references_.empty()) drop_reference(0);
  reference_ended_ = false;
}

std::vector<Decision> Pairer::flush_distorted() {
  std::vector<Decision> abandoned;
  while (!distorted_.empty()) abandoned.emplace_back(settle(nullptr)).abandoned = true;
  distorted_ended_ = false;
  return abandoned;
}

std::optional<Decision> Pairer::next(Nanos now, bool impatient) {
  if (!distorted_.empty()) {
    if (auto decision = decide(now, impatient || reference_ended_)) return decision;
  }
  // A live pipeline cannot be held up, so the side that is ahead loses its oldest frames.
  while (rules.live && bytes_ > rules.max_bytes && references_.size() + distorted_.size() > 1) {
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
  return !reference_ended_ && (!distorted_.empty() || (distorted_ended_ && !reference_continues()));
}

std::optional<bool> Pairer::reference_continues() const {
  if (!references_.empty() && lies_beyond_end(references_.back())) return true;
  return reference_ended_ ? std::optional(false) : std::nullopt;
}

bool Pairer::lies_beyond_end(const Frame& reference) const {
  return !last_paired_ || reference.number > *last_paired_;
}

void Pairer::drop_reference(size_t index) {
  bytes_ -= references_[index].bytes;
  references_.erase(references_.begin() + static_cast<ptrdiff_t>(index));
}

void Pairer::drop_pixels(Frame& frame) {
  bytes_ -= frame.bytes;
  frame.drop_pixels();
  bytes_ += frame.bytes;
}

Decision Pairer::settle(const Frame* reference) {
  Decision decision = {std::move(distorted_.front())};
  distorted_.pop_front();
  bytes_ -= decision.distorted.bytes;
  if (reference != nullptr) {
    decision.reference = *reference;
    last_paired_ = reference->number;
  }
  return decision;
}

std::unique_ptr<Pairer> make_pairer(Align align, const PairingPlan& plan) {
  switch (align) {
    case Align::index: return make_index_pairer({{{0}, INT64_MAX}});
    case Align::content: return make_content_pairer(false);
    case Align::automatic: return plan.empty() ? make_content_pairer(true) : make_index_pairer(plan);
    case Align::survey: return make_survey_pairer();
    case Align::time: break;
  }
  return make_time_pairer();
}

}  // namespace vq
