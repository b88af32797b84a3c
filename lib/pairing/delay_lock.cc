#include "lib/pairing/delay_lock.h"

#include <algorithm>

#include "lib/pairing/evidence.h"

namespace vq {
namespace {

constexpr int64_t kJumpAhead = 8;            // frames
constexpr Nanos kHealing = 5 * kSecond / 2;  // after a loss, until a key frame is sure to have come
constexpr Nanos kProofIfUnsteady = kSecond;  // of one delay
constexpr Nanos kProofDespiteLoss = 5 * kSecond;

}  // namespace

void DelayLock::observe(const Frame& frame, std::span<const Candidate> candidates, bool unusual) {
  Observation observation = {.unusual = unusual};
  const Span span = span_of(frame);
  observation.after_hole =
      last_seen_.known() && span.known() &&
      std::abs(span.begin - last_seen_.begin - last_seen_.length) > last_seen_.length * 3 / 4;
  observation.bunched = observation.after_hole && span.begin < last_seen_.begin + last_seen_.length;
  last_seen_ = span;
  if (observation.after_hole || frame.corrupt) last_loss_ = frame.clock();
  if (first_arrival_ == kNoTime) first_arrival_ = frame.arrival;
  if (!locked_ && !candidates.empty()) {
    std::vector<float> distances(candidates.size());
    std::ranges::transform(candidates, distances.begin(), &Candidate::distance);
    std::ranges::sort(distances);
    const float floor = distance_floor(*frame.print);
    observation.distinct = 2 * (distances.front() + floor) < distances[distances.size() * 3 / 4] + floor;
    const auto nearest = std::ranges::min_element(candidates, {}, &Candidate::distance);
    const auto same_picture = [&](const Candidate& other) {
      return distance(*other.frame.print, *nearest->frame.print) < floor / 4;
    };
    const auto copies = static_cast<size_t>(std::ranges::count_if(candidates, same_picture));
    observation.still = copies >= std::min<size_t>(kJumpAhead, candidates.size()) &&
                        (copies == candidates.size() || nearest->distance < 4 * floor);
  }
  observations_.push_back(observation);
}

// The true partner may have gone by before the comparison began, and then a look-alike fits best.
bool DelayLock::is_first_lock(const Frame& frame, std::span<const Placement> path, Nanos window) const {
  const auto distinct = static_cast<size_t>(std::ranges::count(observations_, true, &Observation::distinct));
  const bool moves_on = path.back().reference - path.front().reference >= (std::ssize(path) - 1) / 2 &&
                        path[std::min<size_t>(2, path.size() - 1)].reference > path.front().reference;
  return (moves_on && 2 * distinct > observations_.size()) || frame.arrival - first_arrival_ > window;
}

std::optional<int64_t> DelayLock::due_frame(const Frame& frame, const ReferenceStore& store) const {
  if (shift_ == kNoTime || frame.time == kNoTime) return std::nullopt;
  const std::deque<Frame>& references = store.frames();
  for (auto it = references.rbegin(); it != references.rend() && it->time != kNoTime; ++it) {
    const Nanos into = frame.time + shift_ + Cadence::lead(span_of(frame), span_of(*it)) - it->time;
    if (into < 0) continue;
    const Nanos jittered = it->duration * 3 / 2;
    const bool hole_follows = it != references.rbegin() && std::prev(it)->time - it->time >= jittered;
    if (into < (hole_follows ? it->duration : jittered)) return it->number;
    // A frame that is kept for a freeze's sake is followed by no hole.
    if (it == references.rbegin() || std::prev(it)->number != it->number + 1) return std::nullopt;
    return it->expires ? kNoFrame : static_cast<int64_t>(it->number);
  }
  return std::nullopt;
}

bool DelayLock::is_proven(const Frame& frame, const Frame& partner, std::span<const Placement> path,
                          int64_t due) const {
  const int64_t rival = path.front().reference;
  // The pictures run on, and no frame can have been lost. So the timestamps jitter, or a demuxer has bunched
  // them up after a stall.
  const bool same_rate = 2 * frame.duration < 3 * partner.duration;
  const bool whole = !observations_.front().after_hole || observations_.front().bunched;
  if (rival == chosen_.placement.reference + 1 && whole &&
      (std::abs(rival - due) == 1 || (same_rate && searched_ == chosen_.placement.reference)))
    return true;
  const Nanos lasted = frame.clock() - run_.began;
  const bool healing = last_loss_ != kNoTime && frame.clock() - last_loss_ < kHealing;
  const bool steady =
      std::ranges::all_of(path, &Placement::placed) &&
      4 * std::ranges::count(observations_, true, &Observation::unusual) <= std::ssize(observations_);
  // After a stall, a demuxer moves its timestamps on. No decoder hides that many lost frames so well.
  const bool restamped = observations_.front().after_hole && due - rival >= kJumpAhead && steady &&
                         rival == chosen_.placement.reference + 1;
  if (healing && rival < due && !run_.fresh) return restamped || lasted >= kProofDespiteLoss;
  return steady || lasted >= kProofIfUnsteady;
}

DelayLock::Choice DelayLock::decide(const Frame& frame, std::span<const Placement> path,
                                    const ReferenceStore& references, Nanos window) {
  const Placement found = path.front();
  const Frame* partner = found.placed() ? references.find(found.reference) : nullptr;
  const bool timed = partner != nullptr && partner->time != kNoTime && frame.time != kNoTime;
  const Nanos shift = timed ? partner->time - frame.time : kNoTime;
  if (!timed || run_.shift == kNoTime ||
      std::abs(shift - run_.shift) > std::max(frame.duration, partner->duration) * 3 / 2)
    run_ = {shift, frame.clock(), found.reference > farthest_ + kJumpAhead};

  locked_ = locked_ || (partner != nullptr && is_first_lock(frame, path, window));
  if (!locked_) {
    if (partner != nullptr && observations_.front().still) return {found};
    return {{kNoFrame, found.reference == kNoFrame ? found.basis : Basis::unrecognised}};
  }
  const std::optional<int64_t> due = due_frame(frame, references);
  if (due && *due != found.reference) {
    if (partner == nullptr) return {{*due, *due == kNoFrame ? Basis::plain : Basis::unrecognised}};
    // A few repeats are an edit, but a freeze is no new delay.
    const bool lasts = chosen_.frozen || (path.size() > 1 && path.back().reference == found.reference);
    if (found.reference == searched_ && found.basis != Basis::rate && lasts)
      return {{*due}, *due != kNoFrame};
    if (*due != kNoFrame && !is_proven(frame, *partner, path, *due)) return {{*due}};
    if (*due == kNoFrame && observations_.front().unusual) return {};
  }
  if (partner != nullptr) shift_ = shift;
  return {found};
}

DelayLock::Choice DelayLock::choose(const Frame& frame, std::span<const Placement> path,
                                    const ReferenceStore& references, Nanos window) {
  chosen_ = decide(frame, path, references, window);
  observations_.pop_front();
  frames_locked_ += locked_ ? 1 : 0;
  if (path.front().placed()) {
    searched_ = path.front().reference;
    farthest_ = std::max(farthest_, searched_);
  }
  return chosen_;
}

}  // namespace vq
