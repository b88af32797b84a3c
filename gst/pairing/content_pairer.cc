// Pairing by fingerprints. This file decides which reference frames to hold and when to look;
// PathSearch decides what the frames show.
#include <algorithm>
#include <cmath>

#include "gst/pairing/pace.h"
#include "gst/pairing/pairer.h"
#include "gst/pairing/path_search.h"

namespace vq {
namespace {

constexpr size_t kLag = 12;       // later frames that are heard before a frame is decided
constexpr int64_t kNear = 8;      // reference frames to look ahead while the pictures fit
constexpr float kSuspicious = 2;  // times the usual distance: look through the whole window
constexpr int64_t kNone = PathSearch::kNone;
static_assert(kLag < PathSearch::kDepth);

int64_t number_of(const Frame& frame) { return static_cast<int64_t>(frame.number); }

class ContentPairer final : public Pairer {
 public:
  void add_reference(Frame frame) override {
    if (!frame.print) return;
    if (!references_.empty() && frame.time != kNoTime && references_.back().time != kNoTime) {
      const Nanos step = frame.time - references_.back().time;
      if (frame.duration == 0 && step > 0 && step < kSecond) period_ += (step - period_) / 4;
    }
    if (frame.duration > 0) period_ = frame.duration;
    Pairer::add_reference(std::move(frame));
    if (rules.live) forget_stale();
  }

  void flush_reference() override {
    Pairer::flush_reference();
    track_ = {};
  }

  std::vector<Decision> flush_distorted() override {
    track_ = {};
    return Pairer::flush_distorted();
  }

  bool needs_reference() const override {
    return distorted_.empty() ? Pairer::needs_reference() : !reference_ended_ && distorted_ahead() > 0;
  }
  size_t distorted_ahead() const override { return distorted_.size() - track_.observed; }
  size_t references_ahead() const override {
    return references_.end() - std::ranges::upper_bound(references_, track_.position, {}, number_of);
  }

 private:
  struct Track {
    PathSearch search;
    Pace pace;
    size_t observed = 0;       // distorted frames that the search has seen, and that await their decision
    int64_t position = kNone;  // the newest reference frame of the best path
    int64_t idle = 0;          // frames since it last moved on
    int64_t anchor = kNone;    // the newest reference frame that was decided on
    bool previous_paired = false;
    float usual_distance = 0;
    std::shared_ptr<const Fingerprint> previous_print;
    Nanos previous_time = kNoTime;
    std::vector<PathSearch::Candidate> candidates;  // of the frame that is next to be observed
  };

  int64_t window() const { return std::max<int64_t>(rules.search_window / period_, 1); }
  // Where the stream would be had it kept moving.
  int64_t expected() const {
    return track_.position != kNone ? track_.position + 1 + track_.idle : first_ + track_.idle;
  }

  std::optional<Decision> decide(Nanos now, bool forced) override {
    const bool reference_only = forced && reference_ended_ && !(rules.live && full());
    while (track_.observed <= kLag && distorted_ahead() > 0 &&
           can_observe(distorted_[track_.observed], now, forced)) {
      observe(distorted_[track_.observed]);
    }
    if (track_.observed == 0) return std::nullopt;
    const bool nothing_follows = distorted_ahead() == 0 && distorted_ended_;
    const bool stalled =
        rules.live && now - distorted_[track_.observed - 1].arrival > kLivePatience && distorted_ahead() == 0;
    const bool cramped = (forced && !reference_only) || (full() && references_ahead() <= kNear);
    if (track_.observed <= kLag && !nothing_follows && !stalled && !cramped) return std::nullopt;
    return commit(track_.search.choice(--track_.observed));
  }

  // Measures the frame against the reference frames that came since it was last tried.
  void measure(const Frame& frame) {
    auto& candidates = track_.candidates;
    if (!frame.print) return;
    const int64_t known = candidates.empty() ? kNone : candidates.back().number;
    for (auto it = std::ranges::upper_bound(references_, known, {}, number_of); it != references_.end();
         ++it) {
      candidates.push_back({number_of(*it), it->time, distance(*frame.print, *it->print)});
    }
  }

  bool can_observe(const Frame& frame, Nanos now, bool forced) {
    if (!track_.search.started() && !references_.empty()) first_ = number_of(references_.front());
    measure(frame);
    if (forced || !frame.print) return true;
    const bool locked_once = track_.position != kNone;
    if (rules.live && now - frame.arrival > (locked_once ? kLivePatience : rules.search_window)) return true;
    if (track_.candidates.empty()) return false;

    const auto best = std::ranges::min_element(track_.candidates, {}, &PathSearch::Candidate::distance);
    const int64_t newest = track_.candidates.back().number;
    const bool familiar =
        locked_once && best->distance < kSuspicious * track_.usual_distance + kDistanceFloor;
    if (rules.live) {
      // What a live reference has sent is all there is, unless the distorted side is the early one.
      const bool fits = best->distance < kForeignDistance && best->number + 2 <= newest;
      return locked_once
                 ? newest > std::min(expected(), best->number + 1) && (familiar || newest > expected())
                 : fits;
    }
    if (full() && newest > track_.position) return true;
    if (familiar && newest >= std::max(track_.position, best->number) + std::min(kNear, window()))
      return true;
    return newest >= expected() + window();
  }

  // Frames that begin together, else the first; live, the one that came just before.
  int64_t likely_start(const Frame& frame) const {
    int64_t likely = first_;
    for (const Frame& reference : references_) {
      const bool timed = frame.time != kNoTime && reference.time != kNoTime;
      if (timed && std::abs(reference.time - frame.time) < period_ / 2) return number_of(reference);
      if (rules.live && reference.arrival <= frame.arrival) likely = number_of(reference);
    }
    return likely;
  }

  void observe(const Frame& frame) {
    Track& track = track_;
    // Without a newer reference frame, a still picture would pass for a frozen one.
    const bool starved = !track.candidates.empty() && track.candidates.back().number <= track.position &&
                         rules.live && track.idle == 0;
    if (starved || (rules.live && track.search.choice(0) == kNone && references_ahead() == 0))
      track.candidates.clear();
    const bool timed = frame.time != kNoTime && track.previous_time != kNoTime;
    track.search.extend(
        {.candidates = track.candidates,
         .motion = frame.print && track.previous_print ? distance(*frame.print, *track.previous_print) : 0,
         .elapsed = timed ? frame.time - track.previous_time : kNoTime,
         .pace = track.pace.step_at(frame.number),
         .likely_start = track.search.started() ? kNone : likely_start(frame)});
    const int64_t choice = track.search.choice(0);
    if (choice != kNone) {
      const float fit = std::ranges::find(track.candidates, choice, &PathSearch::Candidate::number)->distance;
      // Quick to fall and slow to rise, so that a run of poor fits stays suspicious.
      track.usual_distance = track.position == kNone ? fit
                                                     : std::lerp(track.usual_distance, fit,
                                                                 fit < track.usual_distance ? 0.3F : 0.05F);
    }
    track.idle = choice == kNone || choice == track.position ? track.idle + 1 : 0;
    if (choice != kNone) track.position = choice;
    track.previous_print = frame.print;
    track.previous_time = frame.time;
    track.candidates.clear();
    ++track.observed;

    if (rules.live || track.idle <= static_cast<int64_t>(kLag)) return;
    // While frozen or lost, the window slides on with the time that passes.
    const int64_t behind =
        full() ? std::min(window(), static_cast<int64_t>(references_.size()) / 2) : window();
    const int64_t oldest = expected() - std::max<int64_t>(behind, kLag + 1);
    drop_while([&](const Frame& reference) { return number_of(reference) < oldest; });
  }

  Decision commit(int64_t choice) {
    // The best path may have changed its mind about frames that are gone; the nearest left stands in.
    if (choice != kNone) choice = std::max(choice, track_.anchor);
    const auto found = std::ranges::lower_bound(references_, choice, {}, number_of);
    const bool paired = choice != kNone && found != references_.end() && number_of(*found) == choice;
    Decision decision = settle(paired ? &*found : nullptr);
    if (paired) {
      if (track_.previous_paired) track_.pace.record(decision.distorted.number, choice - track_.anchor);
      track_.anchor = choice;
      drop_while([&](const Frame& reference) { return number_of(reference) < choice; });
    }
    track_.previous_paired = paired;
    return decision;
  }

  void forget_stale() {
    const Nanos now =
        distorted_ahead() > 0 ? distorted_[track_.observed].arrival : references_.back().arrival;
    // The margin covers the frames that await their decision.
    const Nanos oldest = now - rules.search_window - 2 * static_cast<Nanos>(kLag) * period_;
    drop_while([&](const Frame& reference) { return reference.arrival < oldest; });
  }

  // The anchor stays, since a freeze may go on showing it.
  size_t oldest_spare() const {
    return !references_.empty() && number_of(references_.front()) == track_.anchor ? 1 : 0;
  }

  template <class Condition>
  void drop_while(Condition condition) {
    while (oldest_spare() < references_.size() && condition(references_[oldest_spare()]))
      drop_reference(oldest_spare());
  }

  void drop_oldest_reference() override { drop_reference(std::min(oldest_spare(), references_.size() - 1)); }

  Track track_;
  int64_t first_ = 0;
  Nanos period_ = 40 * kMillisecond;
};

}  // namespace

std::unique_ptr<Pairer> make_content_pairer() { return std::make_unique<ContentPairer>(); }

}  // namespace vq
