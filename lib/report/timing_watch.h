// Finds the defects in time: what the distorted stream leaves out, holds, adds or plays at another speed.
#pragma once

#include "lib/pairing/pairer.h"
#include "lib/report/episode.h"
#include "lib/report/speed_watch.h"

namespace vq {

// It goes by the pairs alone, so pairs that were stored and joined give the same findings. A finding about a
// run of frames comes when that run is over. Not thread-safe.
class TimingWatch {
 public:
  TimingWatch(Align align, Timeline timeline) : align_(align), speed_(timeline) {}

  std::vector<Notice> add(const Decision& pair, Step step, Stillness stillness, bool live);
  // Before add(): whether the pair repeats a picture that the rates do not call for.
  bool is_held(const Decision& pair, Step step) const;
  std::vector<Notice> finish(bool reference_continues);

 private:
  // Frames in a row.
  struct Run {
    Frame first;
    uint64_t count = 0;
    Nanos length = 0;
    void add(const Frame& frame);
  };

  void add_paired(const Decision& pair, Step step, Stillness stillness);
  void follow_halts(const Decision& pair, bool halts, bool held);
  void check_start(const Decision& pair);
  // Takes from `missing` the reference frames that the run before has stood in for. `resumes`: a pair
  // follows it.
  void end_hold(uint64_t& missing, bool resumes);
  void end_unmatched(uint64_t& missing, bool resumes);
  void end_ruined();
  void end_still();
  void close(Episode& episode, Nanos now);
  void close_all();
  void tell(Code code, std::string text, const Frame& frame, uint64_t count);

  Align align_;
  bool live_ = false;
  std::vector<Notice> told_;
  std::optional<Decision> previous_;  // the last pair with a partner, without its pictures
  std::optional<uint64_t> epoch_;
  bool from_the_start_ = false;  // the stream was not entered by a seek, and no partner has come yet
  Nanos shown_since_ = 0;        // the picture that is on screen
  Run held_;
  Run still_;
  Run ruined_;
  Run unmatched_;
  bool unrecognised_ = false;  // those unmatched frames
  // Frames that halt in a steady rhythm are stutter, though no single one proves a freeze.
  struct Rhythm {
    bool halting = false;    // the last frame
    uint64_t last_beat = 0;  // the frame with which the last run of them began
    uint64_t period = 0;     // in frames
    int beats = 0;
    std::vector<Decision> untold;
  } rhythm_;
  Episode freezes_{Code::freeze};
  Episode drops_{Code::dropped};
  SpeedWatch speed_;
};

}  // namespace vq
