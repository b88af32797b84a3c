#include "lib/pairing/window_search.h"

namespace vq {

void WindowSearch::measure(const Frame& frame, const ReferenceStore& references) {
  if (!frame.print) return;
  const int64_t known = candidates_.empty() ? kNoFrame : candidates_.back().frame.number;
  for (size_t i = references.index_from(known + 1); i < references.size(); ++i) {
    const Frame& reference = references[i];
    if (!candidates_.empty() && candidates_.back().frame.number + 1 == number_of(reference) &&
        !reference.expires)
      candidates_.back().frame.span.end_at(reference.time);
    candidates_.push_back({sight_of(reference), distance(*frame.print, *reference.print)});
  }
}

void WindowSearch::forget_gone(const ReferenceStore& references) {
  std::erase_if(candidates_, [&](const Candidate& candidate) {
    return references.find(candidate.frame.number) == nullptr;
  });
}

void WindowSearch::observe(const Frame& frame, int64_t last) {
  paths_.extend(sight_of(frame), candidates_, last);
  candidates_.clear();
  ++waiting_;
}

void WindowSearch::take_oldest(size_t history) { paths_.forget_beyond(std::max(--waiting_, history) + 1); }

int64_t WindowSearch::expected(const ReferenceStore& references) const {
  const int64_t first = paths_.started() || references.empty() ? 0 : number_of(references.front());
  return std::max(paths_.running_position() + 1, first);
}

}  // namespace vq
