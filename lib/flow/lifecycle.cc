#include "lib/flow/lifecycle.h"

#include <cmath>
#include <utility>

namespace vq {
namespace {

constexpr std::array kSides = {kReference, kDistorted};

Nanos scaled(Nanos time, double rate) {
  constexpr double kLatest = 1e18;
  if (rate == 1) return time;
  return static_cast<Nanos>(std::clamp(static_cast<double>(time) * rate, -kLatest, kLatest));
}

bool timed(const Lifecycle::Segment& segment) {
  return segment.running_time != kNoTime && segment.stream_time != kNoTime;
}

// Segments that only follow an edit list, or correct the start a little, do not.
bool jumps(const Lifecycle::Segment& from, const Lifecycle::Segment& to) {
  if (!timed(from) || !timed(to)) return false;
  const Nanos expected = from.stream_time + scaled(to.running_time - from.running_time, from.rate);
  return to.rate != from.rate || std::abs(to.stream_time - expected) > kMuxingDelay;
}

}  // namespace

Nanos Lifecycle::Timeline::operator()(Nanos running_time) const {
  return running_time == kNoTime ? kNoTime : scaled(running_time, rate) + shift;
}

// Events

void Lifecycle::stream_start(Side side, std::string identity) {
  Stream& stream = streams_[side];
  if (identity != stream.identity || stream.ended) stream.segment.reset();
  stream.identity = std::move(identity);
  stream.ended = false;
  if (side == kDistorted) finished_ = false;
}

void Lifecycle::segment(Side side, const Segment& segment, Nanos now) {
  Stream& stream = streams_[side];
  const bool jumped = stream.legs.back().done || (stream.segment && jumps(*stream.segment, segment));
  stream.segment = segment;
  Seek* seek = answered_by(side, segment.seqnum, false, jumped);
  if (seek != nullptr || (jumped && stream.legs.back().first))
    begin_leg(side, seek, segment.seqnum, false, now);
  stream.legs.back().done = false;
  if (stream.lead == kNoTime && timed(segment))
    stream.lead = stream.legs.back().cause == 0 ? segment.running_time - segment.stream_time : 0;
  if (!stream.legs.back().first) place(side);
}

void Lifecycle::frame(Side side, Arrival arrival) {
  Stream& stream = streams_[side];
  Leg& leg = stream.legs.back();
  const Span position = position_of(stream, leg, arrival);
  if (!leg.first) leg.first = position;
  // A queue drops the segment-done once its decoder has said that it is past the end.
  if (leg.loop_end != kNoTime && position.known() && position.begin + position.length >= leg.loop_end)
    leg.done = true;
  stream.heard = arrival.frame.arrival;
  leg.waiting.emplace_back(std::move(arrival));
}

void Lifecycle::segment_done(Side side, Nanos now) {
  streams_[side].legs.back().done = true;
  streams_[side].heard = now;
}

void Lifecycle::end(Side side, Nanos now) {
  if (streams_[side].flushing) return;
  streams_[side].ended = true;
  streams_[side].heard = now;
}

void Lifecycle::flush_stop(Side side, uint32_t seqnum, Nanos now) {
  Stream& stream = streams_[side];
  due_.emplace_back(Flush{side});
  for (Leg& leg : stream.legs) {
    while (std::optional<Action> skip = discard(side, leg)) due_.push_back(std::move(*skip));
  }
  stream.legs.clear();
  stream.segment.reset();
  stream.flushing = stream.ended = stream.told_ended = false;
  ++stream.epoch;
  if (side == kDistorted) finished_ = false;
  begin_leg(side, answered_by(side, seqnum, true, true), seqnum, true, now);
}

void Lifecycle::seek_begins(uint32_t seqnum, bool flushes, Nanos now, Nanos loop_end) {
  constexpr size_t kMostSeeks = 64;
  if (seeks_.size() == kMostSeeks) give_up(seeks_.front(), now);
  Seek& seek = seeks_.emplace_back(Seek{seqnum, ++causes_, flushes, loop_end});
  for (const Side side : kSides) {
    Stream& stream = streams_[side];
    if (std::exchange(stream.unexplained, 0) != seqnum) continue;
    // It has come by another way.
    Leg& leg = stream.legs.back();
    if (leg.seqnum == seqnum && (leg.sought || leg.doubted())) {
      if (leg.sought) seek.cause = leg.cause;
      leg.follow(seek.cause);
      leg.loop_end = loop_end;
      seek.owed[side] = false;
    } else {
      begin_leg(side, &seek, seqnum, false, now);
      place(side);
    }
  }
}

void Lifecycle::seek_ends(uint32_t seqnum, std::array<bool, 2> accepted, Nanos now) {
  const auto seek = std::ranges::find_if(
      seeks_, [&](const Seek& each) { return each.seqnum == seqnum && each.since == kNoTime; });
  if (seek == seeks_.end()) return;
  seek->since = now;
  const std::array follows = {accepted[0] || !seek->owed[0], accepted[1] || !seek->owed[1]};
  if (follows[0] != follows[1]) due_.emplace_back(Astray{follows[kReference] ? kDistorted : kReference});
  if (!follows[0] || !follows[1]) give_up(*seek, now);
}

void Lifecycle::drop_frames() {
  due_.clear();
  for (Stream& stream : streams_) {
    for (Leg& leg : stream.legs) leg.waiting.clear();
  }
}

// Legs and their causes

Lifecycle::Seek* Lifecycle::answered_by(Side side, uint32_t seqnum, bool flushed, bool jumped) {
  Seek* likely = nullptr;
  for (Seek& seek : seeks_) {
    if (!seek.owed[side]) continue;
    if (seek.seqnum == seqnum && (flushed || !seek.flushes || seek.since != kNoTime)) return &seek;
    // Not every source keeps the seqnum, and not every one that accepts a flushing seek flushes.
    if (flushed ? seek.flushes : likely == nullptr && (seek.flushes ? seek.since != kNoTime : jumped))
      likely = &seek;
  }
  return likely;
}

void Lifecycle::begin_leg(Side side, Seek* seek, uint32_t seqnum, bool flushed, Nanos now) {
  Stream& stream = streams_[side];
  Leg& leg = stream.legs.emplace_back(Leg{.seqnum = seqnum});
  stream.unexplained = 0;
  if (seek != nullptr) {
    leg.follow(seek->cause);
    leg.loop_end = seek->loop_end;
    for (Seek& each : seeks_) each.owed[side] = each.owed[side] && each.cause > seek->cause;
    return;
  }
  for (Leg& twin : streams_[1 - side].legs) {
    if (twin.seqnum != seqnum) continue;
    // A demuxer that does not know a seek again follows it twice.
    if (twin.sought && flushed) return leg.follow(twin.cause);
    if (!twin.doubted()) continue;
    twin.follow(twin.cause);
    leg.follow(twin.cause);
    stream.unexplained = seqnum;
    return;
  }
  stream.unexplained = seqnum;
  leg.cause = ++causes_;
  leg.doubted_until = now + (live() || (stream.jumps_by_itself && !flushed) ? 0 : kDoubt);
}

void Lifecycle::place(Side side) {
  Stream& stream = streams_[side];
  if (!stream.segment || !timed(*stream.segment)) return;
  const Segment& segment = *stream.segment;
  stream.legs.back().by_position = {
      segment.rate, segment.stream_time + stream.lead - scaled(segment.running_time, segment.rate)};
}

Span Lifecycle::position_of(const Stream& stream, const Leg& leg, const Arrival& arrival) {
  if (!leg.by_position || arrival.whole.begin == kNoTime) return {};
  return {(*leg.by_position)(arrival.whole.begin) - stream.lead,
          scaled(arrival.whole.length, leg.by_position->rate)};
}

Nanos Lifecycle::overdue_at(const Seek& seek) const {
  if (seek.since == kNoTime) return kNever;
  if (seek.flushes || live()) return seek.since + kSeekPatience;
  // Without a flush, the answer comes after all that was on its way.
  const Stream& stream = streams_[seek.owed[kReference] ? kReference : kDistorted];
  const bool rests = seek.owed[0] != seek.owed[1] && stream.legs.back().done;
  return rests ? std::max(seek.since, stream.heard) + kSeekPatience : kNever;
}

void Lifecycle::give_up(Seek seek, Nanos now) {
  std::erase_if(seeks_, [&](const Seek& each) { return each.cause == seek.cause; });
  for (Stream& stream : streams_) {
    for (Leg& leg : stream.legs) {
      if (leg.cause == seek.cause) leg.sought = false, leg.doubted_until = now;
    }
  }
}

void Lifecycle::settle_seeks(Nanos now) {
  std::erase_if(seeks_, [](const Seek& seek) { return !seek.owed[0] && !seek.owed[1]; });
  const auto late = std::ranges::find_if(seeks_, [&](const Seek& seek) { return overdue_at(seek) <= now; });
  if (late == seeks_.end()) return;
  if (late->owed[0] != late->owed[1])
    due_.emplace_back(Astray{late->owed[kReference] ? kReference : kDistorted});
  give_up(*late, now);
  settle_seeks(now);
}

void Lifecycle::settle_doubts(Nanos now) {
  std::array<std::deque<Leg>::iterator, 2> doubted;
  std::array<bool, 2> found{};
  for (const Side side : kSides) {
    doubted[side] = std::ranges::find_if(streams_[side].legs, &Leg::doubted);
    found[side] = doubted[side] != streams_[side].legs.end();
  }
  // Each side was sent a seek of its own, and running time says how they are to line up.
  const bool both = found[0] && found[1] && front(kReference).doubted() == front(kDistorted).doubted();
  if (both && front(kReference).doubted()) {
    const uint64_t cause = std::max(doubted[0]->cause, doubted[1]->cause);
    for (const auto& leg : doubted) leg->cause = cause, leg->doubted_until = kNoTime;
    return settle_doubts(now);
  }
  bool changed = false;
  for (const Side side : kSides) {
    if (!found[side] || (!both && doubted[side]->doubted_until > now)) continue;
    carry_on(side, doubted[side] - streams_[side].legs.begin());
    changed = true;
  }
  if (changed) settle_doubts(now);
}

// The leg was no new beginning: it goes on by running time.
void Lifecycle::carry_on(Side side, ptrdiff_t index) {
  Stream& stream = streams_[side];
  Leg& leg = stream.legs[index];
  if (index == 0) {
    const Leg& other = front(Side(1 - side));
    std::tie(leg.cause, leg.otherwise, leg.doubted_until) =
        std::tuple(other.cause, other.timeline(), kNoTime);
    return;
  }
  Leg& before = stream.legs[index - 1];
  std::ranges::move(leg.waiting, std::back_inserter(before.waiting));
  before.done = leg.done;
  if (!before.first) before.first = leg.first;
  stream.legs.erase(stream.legs.begin() + index);
  stream.jumps_by_itself = true;
}

// Actions

std::optional<Lifecycle::Action> Lifecycle::next(Nanos now, Pairing pairing) {
  settle_seeks(now);
  if (!due_.empty()) {
    Action action = std::move(due_.front());
    due_.pop_front();
    return action;
  }
  settle_doubts(now);
  drops_reference_ = false;
  const Leg& reference = front(kReference);
  const Leg& distorted = front(kDistorted);
  if (reference.doubted() || distorted.doubted()) return std::nullopt;
  if (const uint64_t cause = std::max(reference.cause, distorted.cause); cause != paired_cause_) {
    paired_cause_ = cause;
    for (Stream& stream : streams_) ++stream.epoch, stream.told_ended = false;
    return Restart{};
  }
  if (reference.cause != distorted.cause) {
    const Side behind = reference.cause < distorted.cause ? kReference : kDistorted;
    if (std::optional<Action> skip = discard(behind, streams_[behind].legs.front())) return skip;
    return catch_up(behind) ? next(now, pairing) : std::nullopt;
  }

  for (const Side side : kSides) {
    const bool ended = has_run_out(side);
    if (std::exchange(streams_[side].told_ended, ended) != ended) return SetEnded{side, ended};
  }
  // It must not be held up: its demuxer has yet to reach its own end, and a tee's other branches go on.
  const bool over = has_run_out(kDistorted) && distorted.sought && pairing.decided && pairing.knows_end;
  drops_reference_ = finished_ || over;
  if (drops_reference_) streams_[kReference].legs.front().waiting.clear();
  for (const Side side : kSides) {
    if (std::optional<Action> action = feed(side, pairing)) return action;
  }
  if (has_run_out(kReference) != streams_[kReference].told_ended) return next(now, pairing);
  if (moved_on(kDistorted) && has_run_out(kDistorted) && pairing.decided) {
    streams_[kDistorted].legs.pop_front();
    return next(now, pairing);
  }
  return conclude(now, pairing);
}

bool Lifecycle::moved_on(Side side) const {
  return streams_[side].legs.size() > 1 && !streams_[side].legs[1].doubted();
}

// Whether the leg in force gets no more frames.
bool Lifecycle::is_closed(Side side) const {
  const Stream& stream = streams_[side];
  // A reference that loops by itself goes on with its next segment.
  const bool done = front(side).done && (front(side).sought || front(kDistorted).done);
  return done || moved_on(side) || (stream.ended && stream.legs.size() == 1);
}

bool Lifecycle::catch_up(Side behind) {
  Stream& stream = streams_[behind];
  if (moved_on(behind)) {
    stream.legs.pop_front();
    return true;
  }
  // Only a flush revives a stream that has ended.
  const auto awaits_flush = [&](const Seek& seek) { return seek.flushes && seek.owed[behind]; };
  if (!stream.ended || stream.legs.size() > 1 || std::ranges::any_of(seeks_, awaits_flush)) return false;
  stream.legs.front() = {.cause = paired_cause_};
  return true;
}

std::optional<Lifecycle::Action> Lifecycle::discard(Side side, Leg& leg) {
  if (side == kReference) leg.waiting.clear();
  if (leg.waiting.empty()) return std::nullopt;
  Skip skip = {std::move(std::get<Arrival>(leg.waiting.front()).frame)};
  leg.waiting.pop_front();
  return skip;
}

// One side may have snapped to an earlier key frame. Empty while the other side's start is unknown.
std::optional<bool> Lifecycle::comes_too_early(Side side, const Arrival& arrival) const {
  const Leg& leg = front(side);
  const Leg& other = front(Side(1 - side));
  if (leg.lined_up || !leg.sought || !other.sought) return false;
  if (!other.first) return live() || is_closed(Side(1 - side)) ? std::optional(false) : std::nullopt;
  const Span own = position_of(streams_[side], leg, arrival);
  if (!own.known() || !other.first->known()) return false;
  const Nanos inside = Cadence::lead(own, *other.first);
  return side == kReference ? own.begin + own.length <= other.first->begin + inside
                            : own.begin + inside < other.first->begin;
}

std::optional<Lifecycle::Action> Lifecycle::feed(Side side, Pairing pairing) {
  Leg& leg = streams_[side].legs.front();
  const Timeline timeline = leg.timeline();
  for (; !leg.waiting.empty(); leg.waiting.pop_front()) {
    if (const Gap* gap = std::get_if<Gap>(&leg.waiting.front())) {
      const Gap placed = {timeline(gap->begin), timeline(gap->end)};
      leg.waiting.pop_front();
      return placed;
    }
    Arrival& arrival = std::get<Arrival>(leg.waiting.front());
    const std::optional<bool> unfit = arrival.scorable ? comes_too_early(side, arrival) : true;
    if (!unfit) break;
    // The outcomes stay in order.
    if (*unfit && side == kDistorted) return pairing.decided ? discard(side, leg) : Hurry{};
    if (*unfit) continue;
    leg.lined_up = true;
    const Span span = leg.sought ? arrival.whole : span_of(arrival.frame);
    Frame frame = std::move(arrival.frame);
    leg.waiting.pop_front();
    frame.time = timeline(span.begin);
    frame.duration = scaled(span.length, timeline.rate);
    frame.epoch = streams_[side].epoch;
    return Feed{side, std::move(frame)};
  }
  return std::nullopt;
}

Nanos Lifecycle::concludes_at() const {
  const Stream& distorted = streams_[kDistorted];
  if (finished_ || !distorted.ended || distorted.legs.size() > 1 || !has_run_out(kDistorted)) return kNever;
  return live() ? distorted.heard + kLiveEndPatience
                : std::max(distorted.heard, streams_[kReference].heard) + kEndPatience;
}

std::optional<Lifecycle::Action> Lifecycle::conclude(Nanos now, Pairing pairing) {
  const Nanos due = concludes_at();
  if (due == kNever || streams_[kDistorted].flushing) return std::nullopt;
  if (!pairing.decided) return live() && now >= due ? std::optional<Action>(Hurry{}) : std::nullopt;
  if (!pairing.knows_end && (awaits_reference_ || now < due)) return std::nullopt;
  finished_ = true;
  return Finish{};
}

// Questions

Nanos Lifecycle::deadline(Nanos now) const {
  Nanos first = kNever;
  const auto consider = [&](Nanos time) { first = time > now ? std::min(first, time) : first; };
  if (!awaits_reference_) consider(concludes_at());
  for (const Seek& seek : seeks_) consider(overdue_at(seek));
  for (const Stream& stream : streams_) {
    for (const Leg& leg : stream.legs) consider(leg.doubted_until);
  }
  return first;
}

bool Lifecycle::same_source() const {
  return !streams_[0].identity.empty() && streams_[0].identity == streams_[1].identity;
}

bool Lifecycle::owes(Side side, uint32_t seqnum) const {
  return std::ranges::any_of(seeks_,
                             [&](const Seek& seek) { return seek.seqnum == seqnum && seek.owed[side]; });
}

Lifecycle::Backlog Lifecycle::backlog(Side side) const {
  Backlog backlog;
  for (const Leg& leg : streams_[side].legs) {
    for (const auto& item : leg.waiting) {
      if (const auto* arrival = std::get_if<Arrival>(&item))
        ++backlog.frames, backlog.bytes += arrival->frame.bytes;
    }
  }
  return backlog;
}

}  // namespace vq
