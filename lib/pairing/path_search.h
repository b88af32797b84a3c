// Finds the cheapest way to explain the distorted frames by reference frames (Viterbi).
#pragma once

#include "lib/pairing/dissolve_watch.h"
#include "lib/pairing/fit_model.h"
#include "lib/pairing/misfit_watch.h"
#include "lib/pairing/overlay_mask.h"
#include "lib/pairing/pace.h"

namespace vq {

// A path pays for each edit that it assumes, and gains where its pictures fit decisively better than those
// of the best path so far. Where the pictures all fit alike, the pairing in force therefore stays.
class PathSearch {
 public:
  static constexpr int64_t kLongestSkip = 8;
  static constexpr size_t kShortStream = 6;  // frames

  struct Rules {
    bool by_time = false;  // the timestamps are believed first; otherwise the count of frames is
    bool may_go_back = false;
    bool masks_overlays = false;
  };

  explicit PathSearch(Rules rules) : rules_(rules) {}

  void let_go_back() { rules_.may_go_back = true; }
  // Before the first frame: the reference's time less the distorted one, and failing that, a frame.
  void expect(Nanos shift, int64_t reference);
  // Before the first frame, if the whole stream has no more than kShortStream. Another start then costs less.
  void expect_only(size_t frames) { start_weight_ = static_cast<float>(frames) / (kShortStream + 1); }
  // `candidates` are in rising order. `last` is the reference's last frame, if it has ended.
  void extend(const Sight& distorted, std::span<const Candidate> candidates, int64_t last);

  // Whether a wider look than these candidates is called for.
  bool wants_more(const Sight& distorted, std::span<const Candidate> candidates) const;
  bool unusual(const Sight& distorted, std::span<const Candidate> candidates) const {
    return watch_.unusual(*distorted.print, candidates);
  }
  bool unexplained() const { return watch_.unexplained(); }
  // Whether some frame was recognised only because most of its contrast was masked as an overlay.
  bool leans_on_mask() const { return leans_on_mask_; }
  // Whether later frames may well change the placement of the frame `age` back.
  bool is_open(size_t age) const;

  bool started() const { return frames_ > 0; }
  const Trail& best() const { return paths_.front().trail; }
  // The best path's newest recognised frame, and where it would be had it kept moving.
  int64_t position() const { return paths_.front().anchor; }
  int64_t running_position() const { return paths_.front().running; }
  Nanos due_time(const Sight& distorted) const { return paths_.front().cadence.due_time(distorted.span); }
  // Whether the best path has recognised a picture with any detail.
  bool proven() const { return paths_.front().proven; }
  // The reference frames from which some path may step on.
  std::vector<int64_t> footholds() const;
  void forget_beyond(size_t age) const;

 private:
  // A path moves as the timestamps say, by the pace that has been learnt, or at twice or half the rate.
  enum class Mode { timed, counted, twice, half, frozen, lost };
  struct Path {
    float cost = 0;
    float tie_break = 0;  // the recent gains that were too small to count: they fade, and only settle ties
    // How well the second differences agreed in its last pair. The lesser of two in a row counts, since one
    // may be chance.
    float merit = 0;
    Mode mode = Mode::lost;
    Mode rhythm = Mode::timed;  // in which it last moved
    bool rests = false;         // at half the rate: its next frame is a repeat
    bool proven = false;
    bool edited = false;  // in its last step
    int64_t anchor = kNoFrame;
    int64_t running = kNoFrame;
    int64_t stride = 1;  // its last regular step
    Cadence cadence;
    std::array<Print, 2> shown;  // its last two partners
    Trail trail;
    bool moving() const { return mode < Mode::frozen; }
  };
  class Extension;

  Rules rules_;
  std::vector<Path> paths_ = std::vector<Path>(1);  // the best first
  uint64_t frames_ = 0;
  uint64_t last_lost_ = 0;
  Pace pace_;
  FitModel fit_;
  MisfitWatch watch_;
  DissolveWatch dissolve_;
  OverlayMask overlay_;
  bool leans_on_mask_ = false;
  float start_weight_ = 1;
  std::array<Span, 2> previous_spans_;  // of the last two distorted frames, the newest first
};

}  // namespace vq
