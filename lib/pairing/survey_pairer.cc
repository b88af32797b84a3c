// align=survey: the search of align=auto with no limit on where it looks or how long it waits. It holds no
// pictures, so it scores nothing; what it finds is a plan for another run.
#include "lib/pairing/held_frames.h"
#include "lib/pairing/pairer.h"
#include "lib/pairing/survey_search.h"

namespace vq {
namespace {

// A run reads the reference only forwards. Where the stream goes back, as after a teaser or in a replay, the
// longest sequence that does rise is kept, and the rest counts as inserted.
void keep_rising(std::vector<Placement>& placements) {
  constexpr size_t kNone = SIZE_MAX;
  std::vector<size_t> before(placements.size(), kNone);
  std::vector<size_t> ends;  // of the best sequence of each length
  const auto reference_of = [&](size_t i) { return placements[i].reference; };
  for (size_t i = 0; i < placements.size(); ++i) {
    if (!placements[i].placed()) continue;
    const auto slot = std::ranges::lower_bound(ends, reference_of(i), {}, reference_of);
    if (slot != ends.end() && reference_of(*slot) == reference_of(i)) continue;
    if (slot != ends.begin()) before[i] = *(slot - 1);
    (slot == ends.end() ? ends.emplace_back() : *slot) = i;
  }
  std::vector<size_t> kept;  // the first is at the back
  for (size_t i = ends.empty() ? kNone : ends.back(); i != kNone; i = before[i]) kept.push_back(i);

  int64_t reached = kNoFrame;
  for (size_t i = 0; i < placements.size(); ++i) {
    Placement& placement = placements[i];
    if (placement.reference == kNoFrame) continue;
    const bool is_kept = !kept.empty() && kept.back() == i;
    if (is_kept) kept.pop_back();
    const bool repeats = placement.reference == reached && i > 0 && reference_of(i - 1) == reached;
    const bool between = !placement.placed() && placement.reference >= reached &&
                         (kept.empty() || placement.reference <= reference_of(kept.back()));
    if (is_kept || repeats || between) {
      reached = placement.reference;
    } else {
      placement = {kNoFrame, Basis::unrecognised};
    }
  }
}

class SurveyPairer final : public Pairer {
 public:
  void add_reference(Frame frame) override {
    if (frame.print) store_->add(sight_of(frame));
  }

  void flush_reference() override {
    search_.emplace(store_.emplace());
    Pairer::flush_reference();
  }

  std::vector<Decision> flush_distorted() override {
    search_.emplace(*store_);
    return Pairer::flush_distorted();
  }

  std::optional<Survey> survey() override {
    std::vector<Placement> placements = search_->finish();
    for (Placement& placement : placements) {
      if (!placement.placed() && !search_->proven()) placement.reference = kNoFrame;
    }
    keep_rising(placements);
    settle_held_frames(placements, store_->size() - 1);
    return Survey{write_plan(placements),
                  search_->unexplained() || !std::ranges::all_of(placements, &Placement::placed)};
  }

 private:
  std::optional<Decision> decide(Nanos /*now*/, bool forced) override {
    if (!forced) return std::nullopt;
    search_->add(distorted_.front());
    Decision decision = settle(nullptr);
    decision.abandoned = true;
    return decision;
  }

  std::optional<PrintStore> store_{std::in_place};
  std::optional<SurveySearch> search_{std::in_place, *store_};
};

}  // namespace

std::unique_ptr<Pairer> make_survey_pairer() { return std::make_unique<SurveyPairer>(); }

}  // namespace vq
