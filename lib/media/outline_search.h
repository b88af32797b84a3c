// Finds a rough framing before any pair is known, among all the frames that the pairer holds.
#pragma once

#include "kernels/inspect/framing.h"
#include "lib/media/printer.h"

namespace vq {

// For one pair of picture sizes. Not thread-safe.
class OutlineSearch {
 public:
  explicit OutlineSearch(std::array<Size, 2> sizes = {}, bool over_grey = false)
      : sizes_(sizes), over_grey_(over_grey) {}

  const std::array<Size, 2>& sizes() const { return sizes_; }
  // Empty if nothing fits. After that it lets more and more requests pass, since a search is dear. Throws
  // Error as MappedVideo does.
  std::optional<Outline> find(const Reframer::Request& request);
  // With nothing that fits: the crops that would leave out black bars.
  const Outline& guess() const { return guess_; }

 private:
  LumaSums sums_of(const Frame& frame, Side side);
  std::optional<Regions> search(const Reframer::Request& request);

  std::array<Size, 2> sizes_;
  bool over_grey_;
  int attempts_ = 0;
  int rest_ = 0;
  Outline guess_{};
  MappedVideo::Scratch scratch_;
};

}  // namespace vq
