// Pairs by numbers alone, counted from the last flush: as a plan says, and align=index is the plainest plan.
#include "lib/pairing/pairer.h"

namespace vq {
namespace {

class IndexPairer final : public Pairer {
 public:
  IndexPairer(PairingPlan plan, bool heeds_durations)
      : plan_(std::move(plan)), heeds_durations_(heeds_durations) {}

  void add_reference(Frame frame) override {
    if (!first_reference_) first_reference_ = frame.number;
    Pairer::add_reference(std::move(frame));
  }

  void flush_reference() override {
    first_reference_.reset();
    Pairer::flush_reference();
  }

  std::vector<Decision> flush_distorted() override {
    run_ = position_ = 0;
    return Pairer::flush_distorted();
  }

 private:
  std::optional<Decision> decide(Nanos now, bool forced) override {
    if (run_ == plan_.size()) return settle(nullptr);
    const Placement first = plan_[run_].first;
    const bool held = first.due != kNoFrame;
    const Frame* partner = nullptr;
    if (first.reference != kNoFrame) {
      const uint64_t wanted = first_reference_.value_or(0) + (held ? first.due : first.reference) + position_;
      references_.let_go_before(static_cast<int64_t>(wanted));
      if (references_.empty() && !forced && !timed_out(now)) return std::nullopt;
      if (!references_.empty() && references_.front().number == wanted) partner = &references_.front();
    }
    Decision decision = settle(partner);
    decision.basis = first.basis;
    if (held && partner != nullptr) decision.shown = first_reference_.value_or(0) + first.reference;
    if (++position_ == static_cast<uint64_t>(plan_[run_].count)) {
      ++run_, position_ = 0;  // and the next run may show the same frame again
    } else if (partner != nullptr) {
      references_.let_go(0);
    }
    return decision;
  }

  bool lies_beyond_end(const Frame& reference) const override {
    return heeds_durations_ ? Pairer::lies_beyond_end(reference) : follows_last_partner(reference);
  }

  const PairingPlan plan_;
  const bool heeds_durations_;
  std::optional<uint64_t> first_reference_;
  size_t run_ = 0;
  uint64_t position_ = 0;  // in the run
};

}  // namespace

std::unique_ptr<Pairer> make_index_pairer(PairingPlan plan, bool heeds_durations) {
  return std::make_unique<IndexPairer>(std::move(plan), heeds_durations);
}

}  // namespace vq
