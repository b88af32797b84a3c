// Makes one side's pictures into frames: numbers them, sees through wrong durations, and takes fingerprints.
#pragma once

#include "lib/engine/dispatcher.h"
#include "lib/flow/lifecycle.h"
#include "lib/flow/tick_filter.h"
#include "lib/media/printer.h"

namespace vq {

// Later times are taken for nonsense, so that sums of times cannot overflow.
inline constexpr Nanos kLatestTime = Nanos{1} << 61;
inline constexpr double kLongestDuration = 1e15;

// A frame of a stream that runs from its start to its end, with no seek.
struct InputFrame {
  std::shared_ptr<const Video> video;
  Nanos time = 0;      // in its file
  Nanos duration = 0;  // 0: as its format's rate says
  Nanos origin = 0;    // the time at which the comparison begins
  // Under `part`: its number in the whole stream, and whether it is there only to be paired.
  std::optional<uint64_t> number_in_whole;
  bool context = false;
  std::optional<Coding> coding;
  // From a WholePrinter, if the host has it already. Several comparisons can then share it.
  std::shared_ptr<const Fingerprint> print;
};

// Used only by the thread that feeds its side.
class Intake {
 public:
  Intake(Side side, Printer& printer, Dispatcher& dispatcher)
      : side_(side), printer_(printer), dispatcher_(dispatcher) {}

  // The frames so far, which is the next one's number.
  uint64_t frames() const { return frames_; }
  // Throws Error if the video cannot be read.
  Lifecycle::Arrival take(InputFrame input, const Config& config, Nanos arrived);
  // A side that ends without a frame is an error.
  void end(const Config& config);

  // The steps of take(), for a host that has segments and seeks, and works out the times itself. Each
  // timestamp goes to ticks(), then the frame is counted, and then it gets its video.
  TickFilter& ticks() { return ticks_; }
  const TickFilter& ticks() const { return ticks_; }
  void count(Frame& frame, const Config& config);
  // Throws Error if the video cannot be read.
  void attach(Lifecycle::Arrival& arrival, std::shared_ptr<const Video> video, const Config& config);

 private:
  const Side side_;
  Printer& printer_;
  Dispatcher& dispatcher_;
  TickFilter ticks_;
  uint64_t frames_ = 0;
};

}  // namespace vq
