#include "lib/flow/junction.h"

namespace vq {
namespace {

template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

// Of any action but those on single frames.
std::string action_text(const Lifecycle::Action& action) {
  const auto side = [](Side which) { return std::string("the ") + kSideNames[which] + " side"; };
  return std::visit(
      Overloaded{
          [&](const Lifecycle::Flush& flush) { return side(flush.side) + " is flushed"; },
          [&](const Lifecycle::SetEnded& set) {
            return side(set.side) + (set.ended ? " has ended" : " goes on");
          },
          [&](const Lifecycle::Astray& astray) { return side(astray.side) + " has not followed a seek"; },
          [](const Lifecycle::Gap&) -> std::string { return "the reference has a gap"; },
          [](const Lifecycle::Restart&) -> std::string {
            return "pairing begins again after a seek or a jump";
          },
          [](const Lifecycle::Hurry&) -> std::string { return "the frames that wait are decided now"; },
          [](const Lifecycle::Finish&) -> std::string { return "all frames are decided"; },
          [](const auto&) { return std::string(); }},
      action);
}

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
  if (!std::holds_alternative<Lifecycle::Feed>(action) && !std::holds_alternative<Lifecycle::Skip>(action))
    log(LogCategory::flow, LogLevel::debug, [&] { return action_text(action); });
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

void Junction::clear() {
  life.drop_frames();
  pairer_.reset();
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
