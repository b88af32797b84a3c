#include "lib/pairing/path_search.h"

#include <bit>

namespace vq {
namespace {

// What a path pays for its edits, on the scale of evidence.h.
constexpr float kSkip = 7;      // a step out of pace
constexpr float kJump = 9;      // a long one
constexpr float kPastTwin = 4;  // more, if it passes over the same picture
constexpr float kGoBack = 18;
constexpr float kFreeze = 6;  // the first repeat
constexpr float kStayFrozen = 0.07F;
// A frame that is flat or a mere blur is rather damage than a repeat, which would flatter it.
constexpr float kFlatRepeat = 1;
constexpr float kCatchUp = 2;  // the end of a freeze, where the reference has got to meanwhile
constexpr float kLose = 9;
constexpr float kRelock = 1;
constexpr float kOtherStart = 4;
constexpr float kDistrust = 3;      // of timestamps that are believed first
constexpr float kOutOfPace = 1.5F;  // but one to one, or as the timestamps say
constexpr float kOtherRate = 11;
constexpr float kOtherRounding = 2;
constexpr float kTieBreak = 0.1F;

constexpr float kSmallGainWeight = 0.18F;
constexpr float kSmallGainFade = 0.9F;
constexpr float kMostSmallGains = 2.5F;

constexpr float kBeam = 20;  // a path that is dearer than the best by this much is given up
constexpr size_t kMostPaths = 28;
constexpr uint64_t kOpenFrames = 125;
constexpr size_t kMostLost = 4;
constexpr float kImpossible = 1e9F;

}  // namespace

// Extends every path by one distorted frame.
class PathSearch::Extension {
 public:
  Extension(const PathSearch& search, const Sight& frame, std::span<const Candidate> candidates, int64_t last)
      : search_(search),
        frame_(frame),
        candidates_(candidates),
        last_(last),
        pace_(search.pace_.step_at(search.frames_)),
        ways_(candidates.size()),
        twins_(candidates.size()) {
    if (candidates.empty()) return;
    verdict_ = search.fit_.weigh(*frame.print, candidates);
    const Path& best = search.paths_.front();
    const int64_t running = running_on(best);
    if (const auto due = index_of(running))
      freeze_ =
          std::clamp(kFreeze + search.fit_.halt(*frame.print, *candidates[*due].frame.print), 1.0F, kLose);
    const int64_t expected = best.mode == Mode::frozen ? best.anchor : running;
    if (const auto i = index_of(expected); i && best.mode != Mode::lost) {
      in_force_ = {verdict_.fits[*i].misfit, std::min(merit_of(best, candidates[*i].frame), best.merit)};
      in_force_at_ = expected;
      in_force_will_do_ = !verdict_.fits[*i].strange;
    }
  }

  std::vector<Path> paths() {
    std::vector<Way> losses;
    int64_t earliest = INT64_MAX;
    for (const Path& from : search_.paths_) {
      const int64_t running = running_on(from);
      losses.push_back(lose(from, running));
      // A far frame is best reached from the cheapest path that lies before it.
      const int64_t reach =
          from.mode == Mode::lost ? INT64_MAX : std::max(from.anchor + kLongestSkip, earliest);
      size_t i = earliest == INT64_MAX && search_.rules_.may_go_back ? 0 : lower_bound(from.anchor);
      earliest = std::min(earliest, from.anchor);
      for (; i < candidates_.size() && candidates_[i].frame.number <= reach; ++i) offer(from, running, i);
      if (const auto due = index_of(running); due >= i) offer(from, running, *due);
    }
    const std::vector<Way> ways = survivors(std::move(losses));
    std::vector<Path> next;
    for (const Way& way : ways) {
      next.push_back(way.mode == Mode::lost ? take_loss(way) : take(way));
      next.back().cost -= ways.front().cost;
    }
    return next;
  }

 private:
  struct Way {
    const Path* from = nullptr;
    const Sight* partner = nullptr;
    Mode mode = Mode::lost;
    int64_t running = kNoFrame;
    bool in_step = false;
    float entry = kImpossible;  // the cost before this frame's evidence
    float cost = kImpossible;
    float tie_break = 0;
    float merit = 0;
    float rank() const { return cost + tie_break; }
  };
  using Ways = std::array<Way, static_cast<size_t>(Mode::lost)>;  // into one candidate, by mode

  size_t lower_bound(int64_t number) const {
    return std::ranges::lower_bound(candidates_, number, {},
                                    [](const Candidate& c) { return c.frame.number; }) -
           candidates_.begin();
  }

  std::optional<size_t> index_of(int64_t number) const {
    const size_t i = lower_bound(number);
    return i < candidates_.size() && candidates_[i].frame.number == number ? std::optional(i) : std::nullopt;
  }

  float merit_of(const Path& from, const Sight& partner) const {
    return from.shown[1] ? search_.fit_.motion_merit(
                               *frame_.print, {partner.print.get(), from.shown[0].get(), from.shown[1].get()})
                         : 0;
  }

  int pace_of(const Path& path) const {
    return path.rhythm == Mode::twice ? 2 : path.rhythm == Mode::half ? (path.rests ? 0 : 1) : pace_;
  }

  // Where the path gets to if it moves on as it last did. That may be beyond the candidates.
  int64_t running_on(const Path& path) const {
    const Nanos due = path.rhythm != Mode::timed ? kNoTime : path.cadence.due_time(frame_.span);
    if (due == kNoTime) return path.running + pace_of(path);
    for (size_t i = lower_bound(path.running); i < candidates_.size(); ++i) {
      const Sight& candidate = candidates_[i].frame;
      if (path.cadence.fit(frame_.span, candidate.span) == Cadence::Fit::due) return candidate.number;
      if (candidate.span.begin > due) return path.running + (path.running == kNoFrame ? 0 : pace_);
    }
    return path.running + pace_;
  }

  float against_pairing_in_force(Evidence evidence, bool earlier) const {
    return in_force_at_ == kNoFrame
               ? evidence.cost()
               : cost_against(evidence, in_force_, earlier, search_.dissolve_.blending());
  }

  Way lose(const Path& from, int64_t running) {
    const bool before = running == kNoFrame;
    const bool after = search_.rules_.by_time && last_ != kNoFrame && from.anchor == last_ && running > last_;
    float misfit = verdict_.lost;
    float cost = from.cost;
    if (before || after) {
      // What lies beyond an end of the reference may well look like that end.
      if (!candidates_.empty())
        misfit = std::min(misfit, (before ? verdict_.fits.front() : verdict_.fits.back()).misfit);
    } else {
      cost += from.mode != Mode::lost ? kLose : search_.started() ? 0 : kRelock;
    }
    // It is no gain to disown a partner that will do.
    if (const auto due = index_of(running);
        due && !verdict_.fits[*due].strange && verdict_.fits[*due].misfit < kFreeze) {
      misfit = std::max(misfit, verdict_.fits[*due].misfit);
      cost += kTieBreak;
    }
    if (const auto next = index_of(std::min(from.anchor + 1, last_ == kNoFrame ? INT64_MAX : last_));
        next && !before && !after && verdict_.fits[*next].alike)
      misfit = std::max(misfit, kFlatRepeat + 2 * kStayFrozen);
    cost += std::max(against_pairing_in_force({misfit}, true), in_force_will_do_ ? kTieBreak : -kImpossible);
    bound_ = std::min(bound_, cost + kBeam);
    return {.from = &from, .running = running, .cost = cost, .tie_break = kSmallGainFade * from.tie_break};
  }

  // The cost of an edit that leads to the frame `step` on.
  float edit(const Path& from, int64_t step) const {
    if (step < 0) return kGoBack;
    const float far = kTieBreak * static_cast<float>(std::bit_width(static_cast<uint64_t>(step)));
    if (from.anchor == kNoFrame)
      return (search_.started() ? kRelock : 0) +
             search_.start_weight_ * (kOtherStart + (step > 1 ? far : -1));
    if (from.mode == Mode::lost) return kRelock + (step == from.stride || step == 1 ? kTieBreak : kSkip);
    if (from.mode == Mode::frozen && (step == 1 || step == pace_)) return 0;
    if (step > kLongestSkip) return kJump + far;
    return std::lerp(kSkip, kJump, static_cast<float>(std::max<int64_t>(step - 2, 0)) / kLongestSkip);
  }

  // In content that repeats itself, the shortest of several equal jumps is the likeliest. The frames of one
  // still picture are no twins: only its end tells at which of them a jump has landed.
  bool passes_twin(const Path& from, size_t index) const {
    constexpr float kAsGood = 0.5F;
    constexpr float kOtherwise = 2;
    const auto fits = [&](size_t i) { return verdict_.fits[i].misfit < kAsGood; };
    if (candidates_[index].frame.number - from.anchor <= kLongestSkip || !fits(index) ||
        detail(*frame_.print) < kLeastDetail)
      return false;
    std::optional<int64_t>& twin = twins_[index];
    if (!twin) {
      twin = kNoFrame;
      const Fingerprint& print = *candidates_[index].frame.print;
      const float same = distance_floor(print) + candidates_[index].distance / 2;
      bool apart = false;  // another picture lies between
      for (size_t i = index; i-- > 0 && *twin == kNoFrame;) {
        apart = apart || verdict_.fits[i].misfit > kOtherwise;
        if (apart && fits(i) && distance(*candidates_[i].frame.print, print) < same)
          twin = candidates_[i].frame.number;
      }
    }
    return *twin != kNoFrame && *twin >= from.anchor;
  }

  // A pause inside a still picture looks the same as one at its end. There, what follows shows whether it has
  // hidden anything, and no frames of the still are left to pass for a resumption.
  bool resumes_in_still(const Path& from, size_t index) const {
    constexpr int64_t kAhead = 3;
    if (from.mode != Mode::frozen || !search_.rules_.by_time || !from.shown[0] ||
        candidates_[index].frame.number > from.anchor + pace_)
      return false;
    const auto differs_by = [&](size_t i) { return distance(*candidates_[i].frame.print, *from.shown[0]); };
    const float floor = distance_floor(*from.shown[0]);
    const std::optional<size_t> later = index_of(candidates_[index].frame.number + kAhead);
    return differs_by(index) < floor / 50 || (later && differs_by(*later) < floor / 8);
  }

  // The cheapest ways from the path into the candidate, before the evidence.
  Ways entries(const Path& from, int64_t running, size_t index) const {
    const Sight& partner = candidates_[index].frame;
    const int64_t step = partner.number - from.anchor;
    const Mode usual = from.rhythm;
    const bool counts = usual != Mode::timed;
    const float repeat = step == 0 ? verdict_.fits[index].as_repeat : 0;
    Ways ways;
    const auto allow = [&](Mode mode, float cost, bool in_step = false) {
      Way& way = ways[static_cast<size_t>(mode)];
      if (from.cost + cost < way.entry) way = {&from, &partner, mode, running, in_step, from.cost + cost};
    };
    if (step != 0)
      allow(usual, edit(from, step) + (passes_twin(from, index) ? kPastTwin : 0) +
                       (resumes_in_still(from, index) ? kLose : 0));
    if (step == 0)
      allow(Mode::frozen,
            repeat + (verdict_.fits[index].alike && detail(*frame_.print) >= kLeastDetail ? 0 : kFlatRepeat) +
                (from.mode == Mode::frozen ? kStayFrozen : freeze_));
    if (partner.number == running) {
      const float resume = from.mode == Mode::frozen ? kCatchUp : search_.started() ? kRelock : 0;
      allow(usual, !from.moving() ? resume : counts ? repeat : 0, true);
    }
    if (!search_.started() && !counts && from.cadence.may_open_with(frame_.span, partner.span))
      allow(usual, kOtherRounding);
    if (!from.moving()) return ways;

    const bool by_time = search_.rules_.by_time;
    if (const Cadence::Fit fit = from.cadence.fit(frame_.span, partner.span); fit != Cadence::Fit::off) {
      const float change = counts && !by_time ? kOutOfPace : kTieBreak;
      const float rounding = fit == Cadence::Fit::due          ? 0
                             : fit == Cadence::Fit::nearly_due ? kTieBreak
                                                               : kOtherRounding;
      allow(Mode::timed, change + rounding, true);
    }
    const float change = usual == Mode::counted ? 0 : by_time || counts ? kDistrust : kTieBreak;
    if (step == pace_) allow(Mode::counted, change + repeat);
    if (step == 1 || search_.pace_.includes(step)) allow(Mode::counted, change + kOutOfPace + repeat);
    if (step == 2) allow(Mode::twice, kOtherRate);
    if (step == 0) allow(Mode::half, kOtherRate + repeat);
    return ways;
  }

  void offer(const Path& from, int64_t running, size_t index) {
    constexpr float kOutdone = 4;
    constexpr float kEditedMerit = 0.6F;
    const float misfit = verdict_.fits[index].misfit;
    const float hope = misfit - from.merit - in_force_.cost();
    if (from.cost + hope > bound_) return;
    Ways ways = entries(from, running, index);
    // The merit is dear to measure.
    bool promising = false;
    for (size_t slot = 0; slot < ways.size(); ++slot) {
      promising = promising || (ways[slot].entry + hope < bound_ &&
                                ways[slot].entry < ways_[index][slot].entry + kOutdone);
    }
    if (!promising) return;

    const Sight& partner = candidates_[index].frame;
    const float own_merit = merit_of(from, partner);
    Evidence evidence = {misfit, std::min(own_merit, from.merit)};
    // An edit makes a second difference of its own, and so does an encoder that stutters.
    if (evidence.merit > in_force_.merit && in_force_at_ != kNoFrame &&
        (partner.number != running || from.edited))
      evidence.merit = std::lerp(in_force_.merit, evidence.merit, kEditedMerit);
    const float cost = against_pairing_in_force(evidence, partner.number < in_force_at_);
    const float uncounted = evidence.cost() - in_force_.cost() - cost;
    for (size_t slot = 0; slot < ways.size(); ++slot) {
      Way& way = ways[slot];
      if (way.from == nullptr) continue;
      way.cost = way.entry + cost;
      way.tie_break = std::clamp(kSmallGainFade * from.tie_break + kSmallGainWeight * uncounted,
                                 -kMostSmallGains, kMostSmallGains);
      way.merit = own_merit;
      if (way.rank() < ways_[index][slot].rank()) ways_[index][slot] = way;
      bound_ = std::min(bound_, way.cost + kBeam);
    }
  }

  // The best first.
  std::vector<Way> survivors(std::vector<Way> losses) const {
    std::vector<Way> ways;
    for (const Ways& into : ways_)
      std::ranges::copy_if(into, std::back_inserter(ways), [&](const Way& way) { return way.cost < bound_; });
    std::ranges::stable_sort(ways, {}, &Way::rank);
    // After a stretch without partners, a still picture leaves many places open, and only its end tells
    // which.
    const size_t placed = std::min(
        ways.size(), search_.frames_ - search_.last_lost_ < kOpenFrames ? 4 * kMostPaths : kMostPaths);
    ways.resize(placed);
    std::ranges::stable_sort(losses, {}, &Way::rank);
    for (const Way& loss : losses) {
      const bool outdone = std::ranges::any_of(std::span(ways).subspan(placed), [&](const Way& way) {
        return way.from->anchor == loss.from->anchor;
      });
      if (!outdone && loss.cost < bound_ && ways.size() < placed + kMostLost) ways.push_back(loss);
    }
    std::ranges::stable_sort(ways, {}, &Way::rank);
    return ways;
  }

  Path take_loss(const Way& way) const {
    Path path = *way.from;
    std::tie(path.cost, path.tie_break, path.merit, path.mode, path.running) =
        std::tie(way.cost, way.tie_break, way.merit, way.mode, way.running);
    path.shown = {};
    path.rests = !path.rests;
    const bool within =
        !candidates_.empty() && path.running != kNoFrame && path.running <= candidates_.back().frame.number;
    path.trail = path.trail.then(
        {index_of(path.running) ? path.running : kNoFrame, within ? Basis::unrecognised : Basis::plain});
    return path;
  }

  // Whether the timestamps have a hole before this frame, where frames were lost and not left out by a
  // converter. Some encoders leave out frames that only repeat the one before.
  bool follows_loss(const Path& from, const Sight& partner) const {
    constexpr Nanos kNoticeable = kSecond / 4;
    constexpr float kPlainMotion = 8;
    const auto [before, earlier] = search_.previous_spans_;
    if (!before.known() || !frame_.span.known()) return false;
    const Nanos lasted = frame_.span.begin - before.begin;
    const bool hole = lasted > before.length * 3 / 2;
    // MP4 has no holes: the frame before lasts longer.
    const bool stretched = earlier.known() && lasted > kNoticeable && lasted > 4 * earlier.length &&
                           partner.number > from.anchor + 1;
    if (!hole && !stretched) return false;
    const auto skipped = index_of(partner.number - 1);
    if (!skipped || !from.shown[0]) return hole;
    return distance(*candidates_[*skipped].frame.print, *from.shown[0]) >=
           (hole ? 0.25F : kPlainMotion) * distance_floor(*from.shown[0]);
  }

  Path take(const Way& way) const {
    const Path& from = *way.from;
    const Sight& partner = *way.partner;
    const int64_t step = partner.number - from.anchor;
    const bool frozen = way.mode == Mode::frozen;
    const bool by_rate = way.in_step && way.mode == Mode::timed && step != 1 && from.mode != Mode::frozen &&
                         !follows_loss(from, partner);
    // One or two ruined frames cost less in step than as a loss, but they are no more recognised for that.
    const bool ruined = search_.rules_.by_time && from.proven && way.in_step && !frozen &&
                        verdict_.fits[lower_bound(partner.number)].ruined;
    const Basis basis = ruined                               ? Basis::unrecognised
                        : by_rate && from.anchor != kNoFrame ? Basis::rate
                                                             : Basis::plain;
    // Unrecognised frames keep the partners that are still free. At the start, timestamps that turn out wrong
    // were never a pairing at all.
    const int64_t refutes = way.in_step                            ? INT64_MAX
                            : from.anchor == kNoFrame || step == 1 ? 0
                                                                   : partner.number;
    return {.cost = way.cost,
            .tie_break = way.tie_break,
            .merit = way.merit,
            .mode = way.mode,
            .rhythm = frozen ? from.rhythm : way.mode,
            .rests = frozen ? !from.rests : step != 0,
            .proven = from.proven || std::min(detail(*partner.print), detail(*frame_.print)) > kLeastDetail,
            .edited = partner.number != way.running || from.mode == Mode::frozen,
            .anchor = partner.number,
            .running = frozen ? way.running : partner.number,
            .stride = from.moving() && way.in_step && step > 0 ? step : from.stride,
            .cadence = frozen ? from.cadence : from.cadence.after(frame_.span, partner.span),
            .shown = {partner.print, from.shown[0]},
            .trail = from.trail.then({partner.number, basis, frozen ? way.running : kNoFrame}, refutes)};
  }

  const PathSearch& search_;
  const Sight& frame_;
  std::span<const Candidate> candidates_;
  int64_t last_;
  int pace_;
  std::vector<Ways> ways_;
  mutable std::vector<std::optional<int64_t>> twins_;  // by candidate: the last earlier one, once it is known
  Verdict verdict_;
  float freeze_ = kFreeze;
  Evidence in_force_;
  int64_t in_force_at_ = kNoFrame;
  bool in_force_will_do_ = false;
  float bound_ = kImpossible / 2;
};

void PathSearch::expect(Nanos shift, int64_t reference) {
  paths_ = {{.rhythm = rules_.by_time && shift != kNoTime ? Mode::timed : Mode::counted,
             .running = reference - 1,
             .cadence = Cadence(shift)}};
}

void PathSearch::extend(const Sight& distorted, std::span<const Candidate> candidates, int64_t last) {
  constexpr size_t kSettled = 4;  // frames
  const std::optional<OverlayMask::View> view =
      rules_.masks_overlays ? overlay_.look(distorted, candidates) : std::nullopt;
  const Sight& frame = view ? view->frame : distorted;
  paths_ = Extension(*this, frame, view ? view->candidates : candidates, last).paths();
  const Path& path = paths_.front();
  leans_on_mask_ = leans_on_mask_ || (view && view->unlike_without && path.mode != Mode::lost);
  const Placement later = best().at(kSettled);
  if (const Placement earlier = best().at(kSettled + 1); earlier.placed() && later.placed())
    pace_.record(frames_ - kSettled, later.reference - earlier.reference);
  fit_.add(frame.print, path.shown[0]);
  // A true partner beyond the candidates must not pass for an overlay, so the watch sees the whole pictures.
  const auto partner =
      std::ranges::find(candidates, path.anchor, [](const Candidate& c) { return c.frame.number; });
  const Print whole_partner = path.shown[0] && partner != candidates.end() ? partner->frame.print : nullptr;
  watch_.add(distorted.print, whole_partner);
  dissolve_.add(whole_partner);
  previous_spans_ = {distorted.span, previous_spans_[0]};
  if (path.mode == Mode::lost) last_lost_ = frames_;
  ++frames_;
}

bool PathSearch::wants_more(const Sight& distorted, std::span<const Candidate> candidates) const {
  // In content that repeats itself, a frame that the stream has passed may have a twin further on.
  while (!rules_.may_go_back && candidates.size() > 1 && candidates.front().frame.number < position())
    candidates = candidates.subspan(1);
  return paths_.front().mode == Mode::lost || unusual(distorted, candidates) ||
         (rules_.masks_overlays && overlay_.is_fresh(*distorted.print, candidates));
}

bool PathSearch::is_open(size_t age) const {
  const Path& best = paths_.front();
  // Only what follows tells damage from an insert.
  if (rules_.by_time && !best.trail.at(0).placed() && best.trail.at(age).basis == Basis::unrecognised)
    return true;
  // Rivals are born with every frame, at the cost of an edit.
  const Placement chosen = best.trail.settled(age);
  return std::ranges::any_of(paths_, [&](const Path& rival) {
    return rival.cost + rival.tie_break < best.cost + best.tie_break + kFreeze - 1 &&
           rival.trail.settled(age).reference != chosen.reference;
  });
}

std::vector<int64_t> PathSearch::footholds() const {
  std::vector<int64_t> frames;
  for (const Path& path : paths_) frames.insert(frames.end(), {path.anchor, path.running});
  return frames;
}

void PathSearch::forget_beyond(size_t age) const {
  for (const Path& path : paths_) path.trail.forget_beyond(age);
}

}  // namespace vq
