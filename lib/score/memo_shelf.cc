#include "lib/score/memo_shelf.h"

#include <algorithm>

namespace vq {

MemoShelf::Place* MemoShelf::place_for(const std::shared_ptr<const Video>& frame) {
  auto place = std::ranges::find_if(places_, [&](const Place& each) {
    return !each.frame.owner_before(frame) && !frame.owner_before(each.frame);
  });
  if (place != places_.end()) return &*place;

  place = std::ranges::find_if(places_, [&](const Place& each) {
    return each.out == 0 && (each.loans >= comparisons_ || each.frame.expired() || each.memo.bytes() == 0);
  });
  if (place == places_.end()) {
    uint64_t largest = 0;
    for (const Place& each : places_) largest = std::max<uint64_t>(largest, each.memo.bytes());
    // A rung may have dropped the oldest frame, and then never comes for it.
    place = (places_.size() + 1) * largest <= most_bytes_
                ? places_.emplace(places_.end())
                : std::ranges::find(places_, size_t{0}, &Place::out);
  }
  if (place == places_.end()) return nullptr;
  places_.splice(places_.end(), places_, place);
  place->frame = frame;
  place->loans = 0;
  place->memo.forget();
  return &*place;
}

std::shared_ptr<ReferenceMemo> MemoShelf::lend(const std::shared_ptr<const Video>& frame) {
  std::unique_lock lock(mutex_);
  Place* place = place_for(frame);
  if (place == nullptr) return nullptr;
  ++place->loans;
  ++place->out;
  lock.unlock();  // A shared pointer that cannot be made calls its deleter.
  return {&place->memo, [this, place](ReferenceMemo*) {
            const std::lock_guard returning(mutex_);
            --place->out;
          }};
}

}  // namespace vq
