// Recognises telecine: film whose frames are spread over five fields for every two.
#pragma once

#include <vector>

#include "kernels/picture/picture.h"

namespace vq {

// In such video, each of the two fields repeats the one before it in every fifth frame, while the other moves
// on. Flags are not looked at, since they are often lost. It reads some 16000 samples of a frame.
class PulldownWatch {
 public:
  // Each frame of one stream, in order. True once that cadence has been seen.
  bool add(const Picture& picture);

 private:
  Size size_;
  std::array<std::vector<int>, 2> fields_;  // samples of the frame before
  int64_t frames_ = 0;
  std::array<int64_t, 2> repeated_at_ = {-1, -1};
  std::array<int, 2> beats_{};  // repeats in a row that kept the cadence
  bool seen_ = false;
};

}  // namespace vq
