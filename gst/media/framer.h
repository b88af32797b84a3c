// Settles which parts of two streams of unequal size are compared, on their first pairs with enough detail.
#pragma once

#include <condition_variable>
#include <mutex>

#include "gst/config/config.h"
#include "gst/media/video.h"
#include "gst/report/outcome.h"
#include "kernels/inspect/framing.h"

namespace vq {

// Thread-safe. Pairs take their turns in order, so that the choice does not depend on the threads.
class Framer {
 public:
  enum class Origin { none, given, pending, found };
  struct Choice {
    Crops crops;
    Origin origin = Origin::none;
    bool operator==(const Choice&) const = default;
  };

  // Every number from 0 must come once. Throws Error as MappedVideo does.
  Choice choose(uint64_t turn, const std::array<const Video*, 2>& videos, const Config& config);

 private:
  struct State {
    Choice choice = {.origin = Origin::pending};
    int attempts = 0;
    int rest = 0;  // pairs until the next attempt
  };
  Choice choose_in_turn(const std::array<const Video*, 2>& videos, const Config& config);

  std::mutex mutex_;
  std::condition_variable turned_;
  uint64_t turn_ = 0;
  std::array<std::shared_ptr<const StreamFormat>, 2> formats_;
  std::array<Size, 2> sizes_;
  State state_;
  std::array<AlignedVector<uint8_t>, 2> unpacked_;
};

// What the properties crop from this frame.
std::optional<Rect> given_crop(const Video& video, Side side, const Config& config);
// Whether the pictures are to decide.
bool needs_framing(const std::array<const Video*, 2>& videos, const Config& config);

}  // namespace vq
