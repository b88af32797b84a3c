// Owns the reference frames that may yet be needed, and accounts for their memory.
#pragma once

#include <span>

#include "lib/pairing/frame_queue.h"

namespace vq {

// Not thread-safe. Frames are in rising order of number, with holes where some were let go. A pointer or a
// reference to one holds until the store is next changed.
class ReferenceStore : private FrameQueue {
 public:
  // The numbers of frames that stay when their neighbours are let go.
  using Pins = std::span<const int64_t>;

  using FrameQueue::back, FrameQueue::empty, FrameQueue::front, FrameQueue::size, FrameQueue::operator[];
  using FrameQueue::count_with_pixels, FrameQueue::shed_most_expendable;
  using FrameQueue::frames, FrameQueue::frames_to_reprint, FrameQueue::index_from;

  void add(Frame frame);
  void clear();
  // Null if it is not held.
  const Frame* find(int64_t number) const;
  size_t count_after(int64_t number) const { return size() - index_from(number + 1); }

  size_t bytes() const { return FrameQueue::bytes() + passed_.bytes(); }
  // The duration of a frame, going by the newest ones.
  Nanos period() const { return period_; }
  // The number of frames that last so long, and at least 1.
  int64_t frames_in(Nanos time) const { return std::max<int64_t>(time / period_, 1); }
  // The number of frames that fit in `max_bytes` beside so many others of their size. It is at least half of
  // all that fit, and at least 2.
  int64_t room(size_t max_bytes, size_t others) const;

  void let_go(size_t index);
  void let_go_before(int64_t number, Pins pins = {});
  void let_go_arrivals_before(Nanos arrival, Pins pins = {});
  // The fingerprints stay, for a search to go back to.
  void let_pixels_go_before(int64_t number);

  // With this, what is let go is put aside with its pixels, and counts in bytes() until it is forgotten.
  void keep_passed(bool keep) { keeps_passed_ = keep; }
  const FrameQueue& passed() const { return passed_; }
  void forget_passed_up_to(int64_t number);
  // The frame with the least number above this one, be it held or put aside. Null if there is none.
  const Frame* first_after(int64_t number) const;

 private:
  template <class Condition>
  void let_go_while(Condition condition, Pins pins);
  void put_aside(Frame frame);

  FrameQueue passed_;  // in rising order too
  bool keeps_passed_ = false;
  Nanos period_ = 40 * kMillisecond;
};

}  // namespace vq
