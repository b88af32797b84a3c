#include "lib/score/neighbour_opener.h"

#include "kernels/prepare/signal_memo.h"

namespace vq {

// A later pair that is read otherwise, as after a change of crop, puts another in its place.
struct KeptSignal {
  Circumstances made_for;
  SignalMemo memo;
};

const Picture& NeighbourOpener::picture_of(const Video& video, Side side, MappedVideo::Scratch& scratch) {
  MappedVideo& mapped =
      mapped_.emplace_back(video, side, meanings_[side], reading_.framing.crops[side], scratch);
  if (side == kDistorted) mapped.set_window(exact_);
  return mapped.picture();
}

SignalMemo* NeighbourOpener::signal_of(Neighbour& link) {
  const std::lock_guard lock(link.mutex);
  if (!link.signal || link.signal->made_for != reading_) {
    link.signal = std::make_shared<KeptSignal>();
    link.signal->made_for = reading_;
  }
  return &signals_.emplace_back(link.signal)->memo;
}

void NeighbourOpener::open(const Neighbourhood& window) {
  neighbours.present = window.present;
  const bool has_signals = reading_.config->scoring.needs_display();
  for (int at = -window.present.before; at <= window.present.after; ++at) {
    Neighbour& link = *window.links[at];
    neighbours.memos[at] = link.memo.get();
    if (has_signals && neighbours.has_distorted(at)) neighbours.signals[at] = signal_of(link);
    if (at == 0) continue;
    neighbours.pictures[at] = &picture_of(*link.video, kReference, scratch_.around[kReference][at]);
    if (neighbours.has_distorted(at))
      neighbours.distorted[at] = &picture_of(*link.distorted, kDistorted, scratch_.around[kDistorted][at]);
  }
}

void NeighbourOpener::open_run(const Neighbourhood& window, std::span<const Neighbourhood* const> upcoming) {
  const Neighbourhood* before = &window;
  for (const Neighbourhood* next : upcoming) {
    for (int at = 1 - next->distance_from(*before); at <= 0; ++at) {
      if (scratch_.later.size() == later_.size()) scratch_.later.emplace_back();
      auto& scratch = scratch_.later[later_.size()];
      Neighbour& link = *next->links[at];
      later_.push_back({{picture_of(*link.video, kReference, scratch[kReference]),
                         picture_of(*link.distorted, kDistorted, scratch[kDistorted])},
                        signal_of(link)});
    }
    upcoming_.push_back(static_cast<int>(later_.size()));
    before = next;
  }
  neighbours.run = {upcoming_, later_};
}

}  // namespace vq
