#include "lib/schedule/sequence.h"

#include <map>

#include "lib/schedule/forks.h"

namespace vq {
namespace {

std::shared_ptr<MotionMemo> memo_of(const void* identity) {
  static std::map<const void*, std::weak_ptr<MotionMemo>> memos;
  static size_t tidy_at = 0;
  if (identity == nullptr) return std::make_shared<MotionMemo>();
  const std::lock_guard lock(process_mutex());
  if (memos.size() > tidy_at) {
    std::erase_if(memos, [](const auto& entry) { return entry.second.expired(); });
    tidy_at = 2 * memos.size();
  }
  std::shared_ptr<MotionMemo> memo = memos[identity].lock();
  if (!memo) memos[identity] = memo = std::make_shared<MotionMemo>();
  return memo;
}

}  // namespace

bool Neighbourhood::has_pixels() const {
  for (int offset = -present.before; offset <= present.after; ++offset) {
    if (!links[offset]->video) return false;
  }
  for (int offset = -present.distorted; offset < 0; ++offset) {
    if (!links[offset]->distorted) return false;
  }
  return true;
}

int Neighbourhood::distance_from(const Neighbourhood& earlier) const {
  for (int back = 1; wanted == earlier.wanted && back <= present.distorted; ++back) {
    if (links[-back] == earlier.links[0]) return back;
  }
  return 0;
}

void PairSequence::add(std::shared_ptr<const Video> reference, const std::shared_ptr<const Video>& distorted,
                       const void* identity, Reach reach, const std::shared_ptr<Neighbourhood>& window) {
  const auto link = std::make_shared<Neighbour>();
  link->video = std::move(reference);
  if (reach.distorted > 0) link->distorted = distorted;
  link->memo = memo_of(identity);
  for (const std::shared_ptr<Neighbourhood>& earlier : waiting_)
    earlier->links[++earlier->present.after] = link;
  past_.push_front(link);
  if (window) {
    *window = {reach,
               {std::min(reach.before, static_cast<int>(past_.size()) - 1), 0,
                std::min(reach.distorted, with_distorted_)}};
    for (int back = 0; back <= window->present.before; ++back) window->links[-back] = past_[back];
    waiting_.push_back(window);
  }
  std::erase_if(waiting_, [](const std::shared_ptr<Neighbourhood>& each) { return each->complete(); });
  past_.resize(std::min<size_t>(past_.size(), reach.before));
  with_distorted_ = reach.distorted > 0 ? std::min(with_distorted_ + 1, static_cast<int>(past_.size())) : 0;
}

void PairSequence::stop_waiting() {
  for (const std::shared_ptr<Neighbourhood>& window : waiting_) window->closed = true;
  waiting_.clear();
}

void PairSequence::end() {
  stop_waiting();
  past_.clear();
  with_distorted_ = 0;
}

}  // namespace vq
