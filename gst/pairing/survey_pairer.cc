// align=survey: the search of align=auto with no limit on where it looks or how long it waits. It holds no
// pictures, so it scores nothing; what it finds is a plan for another run.
#include "gst/pairing/held_frames.h"
#include "gst/pairing/pairer.h"
#include "gst/pairing/print_store.h"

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
    store_.emplace();
    start_again();
    Pairer::flush_reference();
  }

  std::vector<Decision> flush_distorted() override {
    start_again();
    return Pairer::flush_distorted();
  }

  std::optional<Survey> survey() const override {
    std::vector<Placement> placements = search_.best().recent(frames_);
    for (Placement& placement : placements) {
      if (!placement.placed() && !search_.proven()) placement.reference = kNoFrame;
    }
    keep_rising(placements);
    settle_held_frames(placements, store_->size() - 1);
    return Survey{write_plan(placements),
                  unexplained_ || !std::ranges::all_of(placements, &Placement::placed)};
  }

 private:
  static PathSearch new_search() { return PathSearch({.by_time = true, .may_go_back = true, .masks_overlays = true}); }
  void start_again() {
    search_ = new_search();
    frames_ = 0;
    unexplained_ = false;
  }

  std::optional<Decision> decide(Nanos /*now*/, bool forced) override {
    if (!forced) return std::nullopt;
    observe(distorted_.front());
    Decision decision = settle(nullptr);
    decision.abandoned = true;
    return decision;
  }

  std::vector<Candidate> measure(const Fingerprint& print, const std::vector<int64_t>& numbers) {
    std::vector<Candidate> candidates;
    for (Sight& frame : store_->read(numbers)) {
      const float apart = distance(print, *frame.print);
      candidates.push_back({std::move(frame), apart});
    }
    return candidates;
  }

  void observe(const Frame& frame) {
    constexpr size_t kFarCandidates = 32;
    const Sight sight = sight_of(frame);
    if (frames_++ == 0) search_.expect(opening_shift(frame, store_->first_time()), 0);
    std::vector<Candidate> candidates;
    if (frame.print) {
      std::vector<int64_t> footholds = search_.footholds();
      if (const Nanos due = search_.due_time(sight); due != kNoTime)
        footholds.push_back(store_->frame_at(due));
      std::vector<int64_t> numbers;
      for (const int64_t foothold : footholds) {
        for (int64_t step = 0; step <= PathSearch::kLongestSkip; ++step) numbers.push_back(foothold + step);
      }
      candidates = measure(*frame.print, numbers);
      if (frames_ <= FitModel::kMemory || search_.wants_more(sight, candidates)) {
        const int64_t from = std::max<int64_t>(search_.position(), 0);
        std::ranges::copy(store_->likest(*frame.print, from, kFarCandidates), std::back_inserter(numbers));
        candidates = measure(*frame.print, numbers);
      }
    }
    search_.extend(sight, candidates, store_->size() - 1);
    unexplained_ = unexplained_ || search_.unexplained();
  }

  std::optional<PrintStore> store_{std::in_place};
  PathSearch search_ = new_search();
  size_t frames_ = 0;
  bool unexplained_ = false;
};

}  // namespace

std::unique_ptr<Pairer> make_survey_pairer() { return std::make_unique<SurveyPairer>(); }

}  // namespace vq
