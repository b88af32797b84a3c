// Frames in order of arrival, and the memory that they take.
#pragma once

#include <algorithm>
#include <deque>

#include "lib/pairing/frame.h"

namespace vq {

// Not thread-safe. A pointer or a reference to a frame holds until the next one is inserted or taken.
class FrameQueue {
 public:
  const std::deque<Frame>& frames() const { return frames_; }
  // For taking their fingerprints again. Nothing else of a frame may be changed.
  std::deque<Frame>& frames_to_reprint() { return frames_; }
  bool empty() const { return frames_.empty(); }
  size_t size() const { return frames_.size(); }
  const Frame& front() const { return frames_.front(); }
  const Frame& back() const { return frames_.back(); }
  const Frame& operator[](size_t index) const { return frames_[index]; }
  size_t bytes() const { return bytes_; }
  // The index of the first frame with at least this number, or size().
  size_t index_from(int64_t number) const {
    return std::ranges::lower_bound(frames_, number, {}, number_of) - frames_.begin();
  }

  void insert(size_t index, Frame frame) {
    bytes_ += frame.bytes;
    if (index == size()) return frames_.push_back(std::move(frame));
    frames_.insert(frames_.begin() + static_cast<ptrdiff_t>(index), std::move(frame));
  }
  Frame take(size_t index) {
    Frame frame = std::move(frames_[index]);
    frames_.erase(frames_.begin() + static_cast<ptrdiff_t>(index));
    bytes_ -= frame.bytes;
    return frame;
  }

  size_t count_with_pixels() const {
    return std::ranges::count_if(frames_, [](const Frame& frame) { return frame.video != nullptr; });
  }
  void shed_pixels(size_t index) {
    Frame& frame = frames_[index];
    bytes_ -= frame.bytes;
    frame.drop_pixels();
    bytes_ += frame.bytes;
  }
  // Those of the frame that can best do without. False if none has any.
  bool shed_most_expendable() {
    const auto found = std::ranges::max_element(
        frames_, {}, [](const Frame& frame) { return frame.video ? frame.expendability : -1; });
    if (found == frames_.end() || !found->video) return false;
    shed_pixels(found - frames_.begin());
    return true;
  }

 private:
  std::deque<Frame> frames_;
  size_t bytes_ = 0;
};

}  // namespace vq
