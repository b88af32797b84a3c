// align=content and align=auto. This file decides which reference frames to hold, when to look, and when to
// stop waiting; PathSearch decides what the frames show.
#include <algorithm>

#include "gst/pairing/delay_hold.h"
#include "gst/pairing/pairer.h"
#include "gst/pairing/path_search.h"

namespace vq {
namespace {

// Later frames that are heard before a frame is decided: at least, and at most if it cannot wait.
constexpr size_t kShortestLag = 6;
constexpr size_t kLiveLag = 12;
constexpr int64_t kNear = PathSearch::kLongestSkip;

int64_t number_of(const Frame& frame) { return static_cast<int64_t>(frame.number); }

class ContentPairer final : public Pairer {
 public:
  explicit ContentPairer(bool automatic) : automatic_(automatic) {}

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
    track_ = {PathSearch({.by_time = automatic_})};
  }

  std::vector<Decision> flush_distorted() override {
    track_ = {PathSearch({.by_time = automatic_})};
    return Pairer::flush_distorted();
  }

  Nanos deadline(Nanos /*now*/) const override {
    if (!rules.live || distorted_.empty()) return kNever;
    return distorted_ahead() > 0 ? distorted_[track_.observed].arrival + patience()
                                 : distorted_.back().arrival + kLivePatience;
  }
  bool needs_reference() const override {
    return distorted_.empty() ? Pairer::needs_reference() : !reference_ended_ && distorted_ahead() > 0;
  }
  size_t distorted_ahead() const override { return distorted_.size() - track_.observed; }
  size_t references_ahead() const override {
    return references_.end() - std::ranges::upper_bound(references_, track_.search.position(), {}, number_of);
  }

 private:
  struct Track {
    PathSearch search;
    size_t observed = 0;        // distorted frames that the search has seen, and that await their decision
    int64_t anchor = kNoFrame;  // the newest reference frame that was decided on
    Nanos opening = kNoTime;    // the shift that it began with
    Placement decided;          // the newest decision
    int64_t step = 1;           // by which it was reached
    bool passed_over = false;   // the stream has jumped
    bool slid = false;          // reference frames were let go while it stood still or was lost
    float churn = 0;            // its recent edits
    Print shown;                // the newest distorted frame that was placed
    bool late_jump = false;
    int64_t peeked_at = kNoFrame;
    bool is_late = false;  // the distorted side
    DelayHold hold;
    std::vector<Candidate> candidates;  // of the frame that is next to be observed
  };

  // Of a live frame, for the reference to catch up.
  Nanos patience() const {
    return track_.search.position() != kNoFrame ? kLivePatience : rules.search_window;
  }
  int64_t window() const { return std::max<int64_t>(rules.search_window / period_, 1); }
  // The reference frames that fit in memory beside the frames that wait.
  int64_t room() const {
    const size_t each = references_.empty() ? 1 : std::max<size_t>(references_.back().bytes, 1);
    const auto all = static_cast<int64_t>(std::min<size_t>(rules.max_bytes / each, INT32_MAX));
    return std::max({all / 2, all - 2 * static_cast<int64_t>(kLiveLag), int64_t{2}});
  }
  // Where the stream would be had it kept moving.
  int64_t expected() const {
    return std::max(track_.search.running_position() + 1, track_.search.started() ? 0 : oldest_number());
  }
  int64_t oldest_number() const { return references_.empty() ? 0 : number_of(references_.front()); }

  std::optional<Decision> decide(Nanos now, bool forced) override {
    const bool reference_only = forced && reference_ended_ && !(rules.live && full());
    while (!ripe() && distorted_ahead() > 0 && can_observe(distorted_[track_.observed], now, forced)) {
      if (!reframe(distorted_[track_.observed])) observe(distorted_[track_.observed]);
    }
    if (track_.observed == 0) return std::nullopt;
    const bool nothing_follows = distorted_ahead() == 0 && distorted_ended_;
    const bool stalled = rules.live && now - distorted_[track_.observed - 1].arrival >= kLivePatience &&
                         distorted_ahead() == 0;
    const bool cramped =
        (forced && !reference_only) ||
        (!rules.live && full() && (track_.observed > kShortestLag || references_ahead() <= kNear));
    if (!ripe() && !nothing_follows && !stalled && !cramped) return std::nullopt;
    return track_.hold.awaits(track_.observed) ? commit_to_delay() : commit();
  }

  // Whether the oldest frame has waited long enough.
  bool ripe() const {
    if (track_.observed <= kShortestLag) return false;
    const size_t longest =
        rules.live ? kLiveLag : std::max<size_t>(automatic_ ? window() + kShortestLag : 0, 2 * kLiveLag);
    if (track_.observed > longest) return true;
    const PathSearch& search = track_.search;
    const size_t age = track_.observed - 1;
    // Only what follows tells damage from an insert.
    const bool open =
        automatic_ && !search.best().at(0).placed() && (search.best().at(age).basis == Basis::unrecognised);
    return !open && !search.contested(age);
  }

  // Measures the frame against the reference frames that came since it was last tried.
  void measure(const Frame& frame) {
    auto& candidates = track_.candidates;
    if (!frame.print) return;
    const int64_t known = candidates.empty() ? kNoFrame : candidates.back().frame.number;
    for (auto it = std::ranges::upper_bound(references_, known, {}, number_of); it != references_.end();
         ++it) {
      if (!candidates.empty() && candidates.back().frame.number + 1 == number_of(*it) && !it->expires)
        candidates.back().frame.span.end_at(it->time);
      candidates.push_back({sight_of(*it), distance(*frame.print, *it->print)});
    }
  }

  bool can_observe(const Frame& frame, Nanos now, bool forced) {
    measure(frame);
    if (forced || !frame.print) return true;
    const PathSearch& search = track_.search;
    const bool locked_once = search.position() != kNoFrame;
    if (rules.live && now - frame.arrival >= patience()) return true;
    if (track_.candidates.empty()) return false;

    const auto& best = *std::ranges::min_element(track_.candidates, {}, &Candidate::distance);
    const int64_t newest = track_.candidates.back().frame.number;
    const bool familiar = !search.wants_more(sight_of(frame), track_.candidates);
    const bool resembles = unlikeness(best.distance, *frame.print, *best.frame.print) < 1;
    if (rules.live) {
      // What a live reference has sent is all there is, unless the distorted side is the early one.
      return locked_once
                 ? newest > std::min(expected(), best.frame.number + 1) && (familiar || newest > expected())
                 : (resembles && best.frame.number + 2 <= newest) || newest_finds_partner();
    }
    if (automatic_ && plainly_in_step(frame, best)) return true;
    const int64_t reach = std::min(familiar ? kNear : window(), window());
    const bool searched =
        newest >= (familiar ? std::max(search.position(), best.frame.number) : expected()) + reach ||
        (std::ssize(references_) >= room() + static_cast<int64_t>(track_.observed) && newest > expected());
    return searched && (familiar || (resembles && !search.started()) || !timestamps_lead_on(frame));
  }

  // The frame that is due fits well, and the motion that follows it stands far above the coding error.
  // Looking further would then only hold more frames in memory.
  bool plainly_in_step(const Frame& frame, const Candidate& best) const {
    constexpr float kFitsWell = 0.02F;
    constexpr float kDecisive = 4;
    const Candidate& newest = track_.candidates.back();
    return best.frame.number == expected() && newest.frame.number >= expected() + 2 &&
           best.distance < kFitsWell &&
           newest.distance > kDecisive * (best.distance + distance_floor(*frame.print));
  }

  // Then the distorted side is the late one, and its older frames wait in vain for theirs.
  bool newest_finds_partner() {
    const Frame& frame = distorted_.back();
    if (!frame.print || distorted_ahead() < 2 || track_.peeked_at == number_of(frame)) return track_.is_late;
    track_.peeked_at = number_of(frame);
    track_.is_late =
        track_.is_late ||
        (detail(*frame.print) >= 1 &&
         std::any_of(references_.begin(), references_.end(), [&](const Frame& reference) {
           return unlikeness(distance(*frame.print, *reference.print), *frame.print, *reference.print) < 0.5F;
         }));
    return track_.is_late;
  }

  // The timestamps may point further than the search looks. Then it follows them, and lets the oldest go.
  bool timestamps_lead_on(const Frame& frame) {
    const Nanos due = track_.search.started() ? track_.search.due_time(sight_of(frame)) : frame.time;
    const Nanos reached = references_.back().time;
    if (!automatic_ || due == kNoTime || reached == kNoTime || due < reached) return false;
    let_go_before(number_of(references_.back()) - std::min(window(), room()));
    std::erase_if(track_.candidates,
                  [&](const auto& candidate) { return find(candidate.frame.number) == nullptr; });
    return true;
  }

  // Frames that begin together, else the first; live, the one that came just before.
  void expect_start(const Frame& frame) {
    if (automatic_ && !rules.live && frame.time != kNoTime && !references_.empty()) {
      if (track_.opening == kNoTime) track_.opening = opening_shift(frame, references_.front().time);
      return track_.search.expect(track_.opening, oldest_number());
    }
    const Frame* likely = references_.empty() ? nullptr : &references_.front();
    for (const Frame& reference : references_) {
      const bool timed = frame.time != kNoTime && reference.time != kNoTime;
      const bool together = timed && std::abs(reference.time - frame.time) < period_ / 2;
      if (together || (rules.live && reference.arrival <= frame.arrival)) likely = &reference;
      if (together) break;
    }
    const bool timed = likely != nullptr && likely->time != kNoTime && frame.time != kNoTime;
    track_.search.expect(timed ? likely->time - frame.time : kNoTime,
                         likely != nullptr ? number_of(*likely) : 0);
  }

  // The reference may have begun long before the first distorted frame.
  int64_t due_for(const Frame& frame) const {
    int64_t due = expected();
    const Nanos shift = opening_shift(frame, references_.front().time);
    if (track_.search.started() || rules.live || shift == kNoTime) return due;
    const Nanos time = frame.time + shift + frame.duration / 2;
    for (const Frame& reference : references_) {
      if (reference.time != kNoTime && reference.time <= time) due = number_of(reference);
    }
    return due;
  }

  // Looks for a simple reason why a frame fits badly. True if the fingerprints have changed.
  bool reframe(const Frame& frame) {
    constexpr float kFitsWell = 0.02F;
    if (track_.candidates.empty() || references_.empty() || detail(*frame.print) < 1) return false;
    // Frames that are seen again must not bring their own framing back, or two sizes would take turns for
    // ever.
    if (number_of(frame) <= reframed_at_) return false;
    const Candidate& nearest = *std::ranges::min_element(track_.candidates, {}, &Candidate::distance);
    if (!turn_ && !track_.search.proven() && frame.number % kShortestLag == 0) {
      std::vector<const Fingerprint*> prints;
      prints.reserve(track_.candidates.size());
      for (const Candidate& candidate : track_.candidates) prints.push_back(candidate.frame.print.get());
      turn_ = find_turn(*frame.print, prints);
    }
    const auto index_of = [&](int64_t number) {
      return std::min<size_t>(
          std::ranges::lower_bound(references_, number, {}, number_of) - references_.begin(),
          references_.size() - 1);
    };
    if (rules.reframer == nullptr || turn_ ||
        !rules.reframer->reframe({frame, references_, distorted_, index_of(due_for(frame)),
                                  index_of(nearest.frame.number), nearest.distance < kFitsWell, rules.live}))
      return false;
    reframed_at_ = number_of(frame);
    // What was seen through the wrong frame is seen again, as far as it still waits.
    if (!track_.search.proven())
      track_ = {.search = PathSearch({.by_time = automatic_}),
                .anchor = track_.anchor,
                .opening = track_.opening,
                .slid = track_.slid};
    track_.candidates.clear();
    return true;
  }

  void observe(const Frame& frame) {
    PathSearch& search = track_.search;
    if (!search.started()) expect_start(frame);
    // A sender that restarts may rewind, and a look-alike may have been taken while the true partner was not
    // there.
    if (rules.live) search.let_go_back();
    // Without a newer reference frame, a still picture would pass for a frozen one.
    const bool moving = search.best().at(0).placed() && search.running_position() == search.position();
    if (rules.live && references_ahead() == 0 && (moving || !search.best().at(0).placed()))
      track_.candidates.clear();
    if (automatic_ && rules.live)
      track_.hold.observe(frame, track_.candidates,
                          frame.print && search.unusual(sight_of(frame), track_.candidates));
    search.extend(sight_of(frame), track_.candidates,
                  reference_ended_ && !references_.empty() ? number_of(references_.back()) : kNoFrame);
    track_.candidates.clear();
    ++track_.observed;
    // While frozen or lost, the window slides on with the time that passes.
    if (!rules.live && expected() - search.position() > static_cast<int64_t>(kLiveLag)) {
      const int64_t behind = full() ? std::min(window(), std::ssize(references_) / 2) : window();
      const size_t held = references_.size();
      let_go_before(expected() - std::max(behind, static_cast<int64_t>(std::max(kLiveLag, track_.observed))) -
                    kNear);
      track_.slid = track_.slid || references_.size() < held;
    }
  }

  Decision commit_to_delay() {
    const PathSearch& search = track_.search;
    const std::vector<Placement> path = search.best().recent(track_.observed--);
    search.forget_beyond(std::max(track_.observed, kShortestLag) + 1);
    const auto [placement, frozen] =
        track_.hold.choose(distorted_.front(), path, references_, rules.search_window);
    Decision decision = settle(find(placement.reference));
    std::tie(decision.basis, decision.frozen, decision.thinned) = std::tie(placement.basis, frozen, thinned_);
    if (path.front().placed()) track_.anchor = path.front().reference;
    // The stream may yet go on from where the search has it.
    if (decision.reference && track_.hold.settled())
      pass_pixels_before(std::min(placement.reference, track_.anchor));
    if (!search.proven()) decision.turn = turn_;
    return decision;
  }

  Decision commit() {
    const PathSearch& search = track_.search;
    const Placement revised = search.best().settled(track_.observed);
    Placement placement = search.best().settled(--track_.observed);
    search.forget_beyond(std::max(track_.observed, kShortestLag) + 1);
    if (placement.basis == Basis::unrecognised && !(automatic_ && search.proven()))
      placement.reference = kNoFrame;
    // The best path may have changed its mind about frames that are gone; the nearest left stands in.
    const int64_t wanted = placement.reference;
    const bool goes_back = rules.live && wanted < track_.anchor - kNear;
    const Frame* partner =
        wanted == kNoFrame ? nullptr : find(goes_back ? wanted : std::max(wanted, track_.anchor));

    const bool changed_mind =
        (track_.decided.reference != kNoFrame && revised.reference != track_.decided.reference) ||
        (wanted != kNoFrame && (partner == nullptr || wanted < track_.anchor));
    track_.decided = placement;
    Decision decision = settle(partner);
    decision.basis = placement.basis;
    decision.thinned = thinned_;
    if (partner != nullptr && placement.placed()) {
      const int64_t step = number_of(*partner) - track_.anchor;
      track_.passed_over = track_.passed_over || step > kNear;
      track_.late_jump = track_.late_jump || (step > 2 && fits_better_there(number_of(*partner) - 1));
      track_.shown = decision.distorted.print;
      const bool edit = step != 1 && placement.basis == Basis::plain && (step != 0 || track_.step != 0);
      track_.churn = 0.98F * track_.churn + (edit ? 1.0F : 0.0F);
      track_.step = step;
      track_.anchor = number_of(*partner);
      rules.live ? pass_pixels_before(track_.anchor) : let_go_before(track_.anchor);
    }
    if (!search.proven()) decision.turn = turn_;
    decision.doubtful = automatic_ && !rules.live && !decision.turn && (changed_mind || in_doubt(placement));
    return decision;
  }

  // Whether the frame before a jump belongs beyond it too. With a fixed camera a look-alike may do for a
  // while, and a long cut is then crossed late, or in hops.
  bool fits_better_there(int64_t number) const {
    constexpr float kDecisive = 0.5F;
    const Frame* taken = find(track_.anchor);
    const Frame* rival = find(number);
    if (!track_.shown || taken == nullptr || rival == nullptr) return false;
    const Fingerprint& print = *track_.shown;
    return misfit(distance(print, *taken->print), distance(print, *rival->print), distance_floor(print)) >
           kDecisive;
  }

  // The fingerprints stay, for the search to go back to.
  void pass_pixels_before(int64_t number) {
    for (Frame& reference : references_) {
      if (number_of(reference) >= number) break;
      if (reference.video) drop_pixels(reference);
    }
  }

  // The side that holds more keeps the pixels of only some frames.
  bool thin_out() override {
    const auto with_pixels = [](const std::deque<Frame>& frames) {
      return std::ranges::count_if(frames, [](const Frame& frame) { return frame.video != nullptr; });
    };
    const bool of_reference = with_pixels(references_) >= with_pixels(distorted_);
    std::deque<Frame>& frames = of_reference ? references_ : distorted_;
    const auto found = std::ranges::max_element(
        frames, {}, [](const Frame& frame) { return frame.video ? frame.expendability : -1; });
    if (found == frames.end() || !found->video) return false;
    drop_pixels(*found);
    thinned_ = thinned_ || of_reference;
    return true;
  }

  // Whether the partner may lie outside what has been searched.
  bool in_doubt(Placement placement) const {
    const PathSearch& search = track_.search;
    // A look-alike in the wrong place fits only with one edit after another.
    if (search.unexplained() || track_.slid || track_.late_jump || (track_.passed_over && track_.churn > 3))
      return true;
    if (placement.placed() || search.best().at(0).placed()) return false;
    const bool beyond_an_end = placement.basis != Basis::unrecognised && search.proven();
    return track_.passed_over || !(beyond_an_end || (reference_ended_ && distorted_ended_));
  }

  const Frame* find(int64_t number) const {
    const auto found = std::ranges::lower_bound(references_, number, {}, number_of);
    return found != references_.end() && number_of(*found) == number ? &*found : nullptr;
  }

  void let_go_before(int64_t number) {
    drop_while([&](const Frame& reference) { return number_of(reference) < number; });
  }

  void forget_stale() {
    const Nanos now =
        distorted_ahead() > 0 ? distorted_[track_.observed].arrival : references_.back().arrival;
    // The margin covers the frames that await their decision.
    const Nanos oldest = now - rules.search_window - 2 * static_cast<Nanos>(kLiveLag) * period_;
    drop_while([&](const Frame& reference) { return reference.arrival < oldest; });
  }

  // The frame that was last shown stays, since a freeze may go on showing it.
  template <class Condition>
  void drop_while(Condition condition) {
    for (size_t i = 0; i < references_.size() && condition(references_[i]);) {
      const int64_t number = number_of(references_[i]);
      number == track_.anchor || number == track_.search.position() ? static_cast<void>(++i)
                                                                    : drop_reference(i);
    }
  }

  void drop_oldest_reference() override {
    drop_reference(references_.size() > 1 && oldest_number() == track_.anchor ? 1 : 0);
  }

  const bool automatic_;
  Track track_ = {PathSearch({.by_time = automatic_})};
  std::optional<Turn> turn_;
  int64_t reframed_at_ = kNoFrame;
  bool thinned_ = false;
  Nanos period_ = 40 * kMillisecond;
};

}  // namespace

std::unique_ptr<Pairer> make_content_pairer(bool automatic) {
  return std::make_unique<ContentPairer>(automatic);
}

}  // namespace vq
