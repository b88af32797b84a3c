// Takes fingerprints, of the parts that the two sides have in common as far as that is known.
#pragma once

#include <mutex>

#include "kernels/inspect/pulldown.h"
#include "lib/media/mapped_video.h"

namespace vq {

// By side: the part that its fingerprints are taken of. It is the whole picture where `of` is empty.
using Outline = std::array<Crop, 2>;

// What the properties crop from this frame.
std::optional<Rect> given_crop(const Video& video, Side side, const Config& config);

// For a host that gives one side's frames to several comparisons. For one thread at a time.
class WholePrinter {
 public:
  // Of all of the picture, with no regard to its alpha. Throws Error as MappedVideo does.
  std::shared_ptr<const Fingerprint> take(const Video& video, Side side, const Config& config);

 private:
  Fingerprinter fingerprinter_;
  MappedVideo::Scratch scratch_;
};

class Printer {
 public:
  // Each side's own thread may call this at any time, for its frames in order. It also looks for telecine.
  // A print that the frame has from a WholePrinter is kept, if that is the one that is needed. Throws Error
  // as MappedVideo does.
  void take_print(Frame& frame, const Video& video, Side side, const Config& config);

  // These need the pairer's lock.
  const Outline& outline() const { return outline_; }
  void set_outline(const Outline& outline);
  // Changes whenever earlier prints have become stale.
  uint64_t version() const { return version_; }
  // Takes the print again if it is stale.
  void refresh(Frame& frame, Side side, const Config& config);

 private:
  struct Tools {
    Fingerprinter fingerprinter;
    MappedVideo::Scratch scratch;
  };
  // Of a side's latest frame. Until one has come, it may be anything.
  struct Latest {
    bool has_come = false;
    bool has_alpha = true;
    Nanos duration = 0;
  };
  MappedVideo print(Tools& tools, Frame& frame, const Video& video, Side side, const Config& config,
                    bool has_whole);

  std::array<Tools, 3> tools_;  // of the two sides, and under the pairer's lock
  std::array<PulldownWatch, 2> pulldown_;
  std::mutex mutex_;  // for changing what follows, and for the sides' reading it
  Outline outline_{};
  std::array<Latest, 2> latest_;
  std::atomic<uint64_t> version_ = 0;
};

}  // namespace vq
