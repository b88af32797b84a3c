// Compares the two sides' clocks: their frame rates, and the speed at which the same pictures play.
#pragma once

#include "lib/pairing/pairer.h"
#include "lib/report/outcome.h"

namespace vq {

inline constexpr const char* kLowerRateAdvice =
    "Its scores ignore the frames that it leaves out; timeline=reference scores those too, which is the fair "
    "way "
    "to compare it with a higher rate.";

// "It runs 20.0% faster than the reference", for a speed of 1.2.
std::string speed_text(double speed);

class SpeedWatch {
 public:
  explicit SpeedWatch(Timeline timeline) : timeline_(timeline) {}

  // Each pair that is not held. Returns the time for which a leap of the distorted timestamps has kept the
  // picture before on screen, or 0. With `steady` false the timestamps may jitter, and only the rates are
  // judged.
  Nanos add(const Decision& pair, Step step, bool steady);
  // An edit lies before the next pair.
  void interrupt();
  // For a stream with no end: the `rate` finding, once, when enough pairs have come.
  std::vector<Notice> rate_once_known();
  // The `speed` finding and the `rate` finding, where there is one.
  std::vector<Notice> finish();

 private:
  // The duration that most frames have, if there is one (Boyer and Moore's vote).
  struct Usual {
    Nanos duration = 0;
    uint64_t lead = 0;
    void vote(Nanos other);
  };
  struct Mark {
    Frame distorted;
    Frame reference;
  };
  std::optional<Notice> rate_finding() const;

  Timeline timeline_;
  std::array<Usual, 2> usual_;
  uint64_t pairs_ = 0;
  uint64_t left_out_ = 0;  // reference frames, by the rates
  uint64_t repeated_ = 0;
  bool rate_told_ = false;
  // The first and the last new picture of the stretch since the last edit.
  std::optional<std::array<Mark, 2>> stretch_;
  // The stretches in which the clocks have drifted apart: the first frame, the frames, and the time by side.
  std::optional<Frame> drift_from_;
  uint64_t drift_frames_ = 0;
  std::array<Nanos, 2> drift_time_{};
};

}  // namespace vq
