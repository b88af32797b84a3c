#include "lib/pairing/held_frames.h"

#include <algorithm>

namespace vq {

size_t HeldFrames::resumption(std::span<const Placement> path) const {
  const auto moves_on = [&](Placement placement) {
    return placement.placed() && placement.reference != shown_;
  };
  return std::ranges::find_if(path, moves_on) - path.begin();
}

std::vector<int64_t> HeldFrames::partners(std::span<const Placement> path, int64_t last) const {
  if (!is_held(path.front())) {
    // At a higher rate, a frame that stands in for another is shown several times too.
    const bool repeats = path.front().placed() && path.front().reference == shown_;
    return {repeats ? partner_ : path.front().reference};
  }
  const size_t end = resumption(path);
  const int64_t resumes = end < path.size() ? path[end].reference : kNoFrame;
  const int64_t limit = std::max(resumes != kNoFrame ? resumes - 1 : last, shown_);
  const auto held =
      std::ranges::find_if_not(path, [&](Placement next) { return is_held(next); }) - path.begin();
  std::vector<int64_t> found;
  int64_t partner = partner_;
  for (int64_t i = 0; i < held; ++i) {
    // Repeats that are part of a rhythm, as when every frame is doubled, share what they hide evenly.
    const int64_t step = resumes != kNoFrame ? (resumes - partner) / (held - i + 1) : 1;
    const int64_t due = path[i].due != kNoFrame ? path[i].due : partner + step;
    partner = std::min(std::max(due, partner), limit);
    found.push_back(partner);
  }
  return found;
}

void HeldFrames::add(Placement placement, int64_t partner) {
  if (!placement.placed()) return;
  misjudged_ = misjudged_ || partner < partner_;
  shown_ = placement.reference;
  partner_ = partner;
}

void settle_held_frames(std::span<Placement> placements, int64_t last) {
  HeldFrames held;
  int64_t reached = kNoFrame;
  while (!placements.empty()) {
    for (const int64_t partner : held.partners(placements, last)) {
      Placement& placement = placements.front();
      held.add(placement, partner);
      placement.due = partner != placement.reference ? partner : kNoFrame;
      // An unrecognised frame does not go back behind the held ones.
      if (!placement.placed() && partner != kNoFrame) placement.reference = std::max(partner, reached);
      reached = std::max(reached, partner);
      placements = placements.subspan(1);
    }
  }
}

}  // namespace vq
