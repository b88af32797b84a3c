#include "lib/pairing/survey_search.h"

namespace vq {
namespace {

constexpr size_t kFarCandidates = 32;
constexpr int64_t kEarnedByFrame = 1024;  // reference frames that may be scanned for each distorted one
constexpr int64_t kBurst = 32;            // scans
constexpr size_t kMostUnscanned = 4096;   // frames, whose fingerprints are kept

}  // namespace

void SurveySearch::add(const Frame& frame) {
  if (frames_++ == 0) search_.expect(opening_ = opening_shift(frame, store_.first_time()), 0);
  if (frames_ <= PathSearch::kShortStream) first_frames_.push_back(sight_of(frame));
  observe(sight_of(frame));
}

std::vector<Placement> SurveySearch::finish() {
  if (frames_ == first_frames_.size()) {
    search_ = PathSearch(kRules);
    search_.expect(opening_, 0);
    search_.expect_only(frames_);
    unscanned_.clear();
    for (const Sight& frame : first_frames_) observe(frame);
  }
  return search_.best().recent(frames_);
}

std::vector<int64_t> SurveySearch::near_the_paths(const Sight& frame, int64_t hint) const {
  std::vector<int64_t> footholds = search_.footholds();
  if (const Nanos due = search_.due_time(frame); due != kNoTime) footholds.push_back(store_.frame_at(due));
  if (hint != kNoFrame) footholds.push_back(hint - PathSearch::kLongestSkip / 2);
  std::ranges::sort(footholds);
  std::vector<int64_t> numbers;
  for (const int64_t foothold : footholds) {
    const int64_t first = numbers.empty() ? foothold : std::max(foothold, numbers.back() + 1);
    for (int64_t number = first; number <= foothold + PathSearch::kLongestSkip; ++number)
      numbers.push_back(number);
  }
  return numbers;
}

std::vector<Candidate> SurveySearch::measure(const Sight& frame, const std::vector<int64_t>& numbers) {
  std::vector<Candidate> candidates;
  if (!frame.print) return candidates;
  for (Sight& reference : store_.read(numbers)) {
    const float apart = distance(*frame.print, *reference.print);
    candidates.push_back({std::move(reference), apart});
  }
  return candidates;
}

bool SurveySearch::may_scan(const Sight& frame) const {
  return detail(*frame.print) > kLeastDetail && spent_ < kBurst * store_.size();
}

void SurveySearch::observe(const Sight& frame) {
  spent_ = std::max<int64_t>(spent_ - kEarnedByFrame, 0);
  std::vector<Candidate> candidates = measure(frame, near_the_paths(frame, kNoFrame));
  const bool wants_scan = frame.print && (frames_ <= FitModel::kMemory || !search_.proven() ||
                                          search_.wants_more(frame, candidates));
  if (wants_scan && may_scan(frame)) {
    spent_ += store_.size();
    scanned_ += store_.size();
    std::vector<int64_t> numbers =
        store_.likest(*frame.print, std::max<int64_t>(search_.position(), 0), kFarCandidates);
    const std::vector<Candidate> far = measure(frame, numbers);
    if (!unscanned_.empty() && !far.empty()) {
      const Candidate& found = nearest_of(far);
      if (unlikeness(found.distance, *frame.print, *found.frame.print) < 1 &&
          (candidates.empty() || 2 * found.distance < nearest_of(candidates).distance))
        search_again(frame, found.frame);
    }
    unscanned_.clear();
    std::ranges::copy(near_the_paths(frame, kNoFrame), std::back_inserter(numbers));
    candidates = measure(frame, numbers);
  } else if (wants_scan || !unscanned_.empty()) {
    if (unscanned_.size() == kMostUnscanned) unscanned_.clear();
    if (unscanned_.empty()) checkpoint_ = search_;
    unscanned_.push_back(frame);
  }
  search_.extend(frame, candidates, store_.size() - 1);
  unexplained_ = unexplained_ || search_.unexplained();
}

void SurveySearch::search_again(const Sight& frame, const Sight& partner) {
  search_ = checkpoint_.value();
  for (const Sight& earlier : unscanned_) {
    const bool timed = frame.span.known() && earlier.span.known() && partner.span.known();
    const int64_t hint = timed ? store_.frame_at(partner.span.begin - (frame.span.begin - earlier.span.begin))
                               : partner.number - (frame.number - earlier.number);
    search_.extend(earlier, measure(earlier, near_the_paths(earlier, hint)), store_.size() - 1);
  }
}

}  // namespace vq
