#include "lib/pairing/reference_store.h"

namespace vq {

void ReferenceStore::add(Frame frame) {
  if (!empty() && frame.time != kNoTime && back().time != kNoTime) {
    const Nanos step = frame.time - back().time;
    if (frame.duration == 0 && step > 0 && step < kSecond) period_ += (step - period_) / 4;
  }
  if (frame.duration > 0) period_ = frame.duration;
  insert(size(), std::move(frame));
}

void ReferenceStore::clear() {
  while (!empty()) take(0);
  passed_ = {};
}

const Frame* ReferenceStore::find(int64_t number) const {
  const size_t index = index_from(number);
  return index < size() && number_of(frames()[index]) == number ? &frames()[index] : nullptr;
}

int64_t ReferenceStore::room(size_t max_bytes, size_t others) const {
  const size_t each = empty() ? 1 : std::max<size_t>(back().bytes, 1);
  const auto all = static_cast<int64_t>(std::min<size_t>(max_bytes / each, INT32_MAX));
  return std::max({all / 2, all - static_cast<int64_t>(others), int64_t{2}});
}

void ReferenceStore::let_go(size_t index) { put_aside(take(index)); }

template <class Condition>
void ReferenceStore::let_go_while(Condition condition, Pins pins) {
  for (size_t i = 0; i < size() && condition(frames()[i]);)
    std::ranges::find(pins, number_of(frames()[i])) != pins.end() ? static_cast<void>(++i) : let_go(i);
}

void ReferenceStore::let_go_before(int64_t number, Pins pins) {
  let_go_while([&](const Frame& frame) { return number_of(frame) < number; }, pins);
}

void ReferenceStore::let_go_arrivals_before(Nanos arrival, Pins pins) {
  let_go_while([&](const Frame& frame) { return frame.arrival < arrival; }, pins);
}

void ReferenceStore::let_pixels_go_before(int64_t number) {
  for (size_t i = 0, end = index_from(number); i < end; ++i) {
    if (!frames()[i].video) continue;
    put_aside(frames()[i]);
    shed_pixels(i);
  }
}

void ReferenceStore::put_aside(Frame frame) {
  if (!keeps_passed_) return;
  const size_t index = passed_.index_from(number_of(frame));
  if (index == passed_.size() || passed_[index].number != frame.number)
    passed_.insert(index, std::move(frame));
}

void ReferenceStore::forget_passed_up_to(int64_t number) {
  while (!passed_.empty() && number_of(passed_.front()) <= number) passed_.take(0);
}

const Frame* ReferenceStore::first_after(int64_t number) const {
  const auto first_in = [&](const FrameQueue& queue) {
    const size_t index = queue.index_from(number + 1);
    return index < queue.size() ? &queue[index] : nullptr;
  };
  const Frame* held = first_in(*this);
  const Frame* aside = first_in(passed_);
  return aside != nullptr && (held == nullptr || aside->number <= held->number) ? aside : held;
}

}  // namespace vq
