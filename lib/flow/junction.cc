#include "lib/flow/junction.h"

namespace vq {
namespace {

template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

}  // namespace

Junction::Junction(Align align, PairingPlan plan)
    : align_(align), plan_(std::move(plan)), pairer_(make_pairer(align_, plan_)) {}

void Junction::advance(Nanos now, Outlets& outlets) {
  rules.live = life.live();
  bool paired = false;
  while (true) {
    pairer_->rules = rules;
    const Lifecycle::Pairing pairing = {pairer_->all_decided(), pairer_->reference_continues().has_value()};
    std::optional<Lifecycle::Action> action = life.next(now, pairing);
    if (!action && paired) return;
    paired = !action;
    if (action) apply(std::move(*action), now, outlets);
    if (!paired) continue;
    while (std::optional<Decision> decision = pairer_->next(now)) outlets.decided(std::move(*decision));
  }
}

void Junction::abandon(Outlets& outlets) {
  for (Decision& decision : pairer_->flush_distorted()) outlets.decided(std::move(decision));
}

void Junction::apply(Lifecycle::Action action, Nanos now, Outlets& outlets) {
  const auto feed = [&](Lifecycle::Feed& fed) {
    Frame& frame = fed.frame;
    if (rules.reframer != nullptr) rules.reframer->refresh(frame, fed.side);
    if (fed.side == kDistorted) {
      if (frame.time != kNoTime) frame.time += offset;
      pairer_->add_distorted(std::move(frame));
    } else if (frame.time != kNoTime || align_ != Align::time) {
      pairer_->add_reference(std::move(frame));
    }
  };
  std::visit(
      Overloaded{feed, [&](Lifecycle::Gap& gap) { pairer_->reference_gap(gap.begin, gap.end); },
                 [&](Lifecycle::Skip& skip) {
                   outlets.decided({.distorted = std::move(skip.distorted), .abandoned = true});
                 },
                 [&](Lifecycle::Flush& flush) {
                   flush.side == kReference ? pairer_->flush_reference() : abandon(outlets);
                 },
                 [&](Lifecycle::SetEnded& set) {
                   set.side == kReference ? pairer_->set_reference_ended(set.ended)
                                          : pairer_->set_distorted_ended(set.ended);
                 },
                 [&](Lifecycle::Restart&) {
                   abandon(outlets);
                   pairer_ = make_pairer(align_, plan_);
                 },
                 [&](Lifecycle::Hurry&) {
                   while (std::optional<Decision> decision = pairer_->next(now, true))
                     outlets.decided(std::move(*decision));
                 },
                 [&](Lifecycle::Finish&) {
                   outlets.finished({pairer_->reference_continues().value_or(false), pairer_->survey()});
                 },
                 [&](Lifecycle::Astray& astray) { outlets.astray(astray.side); }},
      action);
}

Nanos Junction::deadline(Nanos now) const {
  const Nanos pairing = pairer_->deadline(now);
  return std::min(life.deadline(now), pairing > now ? pairing : kNever);
}

size_t Junction::lead(Side side) const {
  if (side == kReference && life.drops_reference()) return 0;
  return life.backlog(side).frames +
         (side == kReference ? pairer_->references_ahead() : pairer_->distorted_ahead());
}

bool Junction::needs(Side side) const {
  if (life.backlog(side).frames > 0) return false;
  return side == kReference ? pairer_->needs_reference() : life.ended(kReference);
}

bool Junction::full() const {
  return pairer_->bytes() + life.backlog(kReference).bytes + life.backlog(kDistorted).bytes >=
         rules.max_bytes;
}

}  // namespace vq
