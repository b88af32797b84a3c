#include "gst/schedule/sequence.h"

namespace vq {

bool Neighbourhood::has_pixels() const {
  for (int offset = -present.before; offset <= present.after; ++offset) {
    if (!links[offset]->video) return false;
  }
  return true;
}

void PairSequence::add(std::shared_ptr<const Video> reference, Reach reach,
                       const std::shared_ptr<Neighbourhood>& window) {
  const auto link = std::make_shared<Neighbour>();
  link->video = std::move(reference);
  for (const std::shared_ptr<Neighbourhood>& earlier : waiting_)
    earlier->links[++earlier->present.after] = link;
  past_.push_front(link);
  if (window) {
    *window = {reach, {std::min(reach.before, static_cast<int>(past_.size()) - 1), 0}};
    for (int back = 0; back <= window->present.before; ++back) window->links[-back] = past_[back];
    waiting_.push_back(window);
  }
  std::erase_if(waiting_, [](const std::shared_ptr<Neighbourhood>& each) { return each->complete(); });
  past_.resize(std::min<size_t>(past_.size(), reach.before));
}

void PairSequence::stop_waiting() {
  for (const std::shared_ptr<Neighbourhood>& window : waiting_) window->closed = true;
  waiting_.clear();
}

void PairSequence::end() {
  stop_waiting();
  past_.clear();
}

}  // namespace vq
