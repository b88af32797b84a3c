// Takes fingerprints, of the parts that the two sides have in common as far as that is known.
#pragma once

#include <mutex>

#include "lib/config/config.h"
#include "lib/media/video.h"

namespace vq {

// By side: the part that its fingerprints are taken of. It is the whole picture where `of` is empty.
using Outline = std::array<Crop, 2>;

// What the properties crop from this frame.
std::optional<Rect> given_crop(const Video& video, Side side, const Config& config);

class Printer {
 public:
  // Each side's own thread may call this at any time. Throws Error as MappedVideo does.
  void take_print(Frame& frame, const Video& video, Side side, const Config& config);

  // These need the pairer's lock.
  const Outline& outline() const { return outline_; }
  void set_outline(const Outline& outline);
  // Takes the print again if the outline has changed since.
  void refresh(Frame& frame, Side side, const Config& config);

 private:
  struct Tools {
    Fingerprinter fingerprinter;
    AlignedVector<uint8_t> unpacked;
  };
  void print(Tools& tools, Frame& frame, const Video& video, Side side, const Config& config);

  std::array<Tools, 3> tools_;  // of the two sides, and under the pairer's lock
  std::mutex mutex_;            // for changing what follows, and for the sides' reading it
  Outline outline_{};
  uint64_t version_ = 0;
};

}  // namespace vq
