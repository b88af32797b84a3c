// A caller's frame as a video.
#pragma once

#include "lib/api/format.h"

namespace vq::api {

// The planes of a frame that has been found well-formed. It does not own the samples.
class FramePlanes {
 public:
  // Throws Refusal, naming the side.
  FramePlanes(const vq_frame* frame, Side side);

  // Whether the kernels can read the samples where they lie, and as fast as a copy.
  bool readable_in_place() const;
  // `owner` keeps the samples alive.
  std::shared_ptr<const Video> in_place(std::shared_ptr<const void> owner) const;
  std::shared_ptr<const Video> copy() const;

  // Of some thousand samples all over the picture. It shows whether the memory has got another frame.
  uint64_t spot_check() const;

 private:
  struct Source {
    const uint8_t* data = nullptr;
    ptrdiff_t stride = 0;  // these count bytes
    ptrdiff_t step = 0;
    ptrdiff_t pixel = 0;
    Size size;
  };
  std::shared_ptr<const Video> video_of(const MemoryPlanes& planes, std::shared_ptr<const void> owner) const;
  size_t bytes() const;

  vq_format format_;
  std::array<Source, 4> sources_;  // empty past the last
};

}  // namespace vq::api
