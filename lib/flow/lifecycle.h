// The life of the two streams: segments, flushes, seeks, gaps and ends go in, and out comes what a pairer may
// be given, and when.
//
// A stream is a row of legs, and a leg begins with a flush or a jump. Only legs with the same cause are
// paired. The first ones go by running time. Those that one seek has caused go by stream time, because
// demuxers snap, and count running time, each in its own way.
#pragma once

#include <array>
#include <deque>
#include <string>
#include <tuple>
#include <variant>

#include "lib/pairing/cadence.h"

namespace vq {

// Not thread-safe. After each event, and at deadline(), call next() until it has nothing.
class Lifecycle {
 public:
  // A sink elsewhere may take a seek to one demuxer before it comes here, and nothing announces that. So a
  // side that moves by itself is held for this long, before it is taken to be meant.
  static constexpr Nanos kDoubt = 2 * kSecond;
  // A source may accept a seek and do nothing.
  static constexpr Nanos kSeekPatience = 5 * kSecond;
  // Whether the reference goes on after the end is known only from a frame that may never come.
  static constexpr Nanos kEndPatience = 2 * kSecond;
  static constexpr Nanos kLiveEndPatience = 200 * kMillisecond;

  struct Segment {
    uint32_t seqnum = 0;
    Nanos running_time = kNoTime;  // both of its start
    Nanos stream_time = kNoTime;
    double rate = 1;  // of stream time against running time
  };
  struct Arrival {
    Frame frame;
    Span whole;  // in running time, with what the ends of its segment have cut off
    bool scorable = true;
  };
  struct Gap {
    Nanos begin;
    Nanos end;
  };
  struct Pairing {
    bool decided = true;  // it holds no distorted frame
    bool knows_end = false;
  };

  // The actions.
  struct Feed {
    Side side;
    Frame frame;
  };
  struct Skip {
    Frame distorted;
  };
  struct Flush {
    Side side;
  };
  struct SetEnded {
    Side side;
    bool ended;
  };
  struct Restart {};  // with a new pairer
  struct Hurry {};    // decide on what is there
  struct Finish {};
  struct Astray {  // the other side has followed a seek
    Side side;
  };
  using Action = std::variant<Feed, Gap, Skip, Flush, SetEnded, Restart, Hurry, Finish, Astray>;

  void set_live(Side side, bool live) { streams_[side].live = live; }
  // For a reference that is sure to go on or to end, however late: kEndPatience does not apply.
  void always_await_reference() { awaits_reference_ = true; }
  // `identity` is the same for two branches of one stream, and may be empty.
  void stream_start(Side side, std::string identity);
  void segment(Side side, const Segment& segment, Nanos now);
  void frame(Side side, Arrival arrival);
  void reference_gap(Gap gap) { streams_[kReference].legs.back().waiting.emplace_back(gap); }
  void segment_done(Side side, Nanos now);
  void end(Side side, Nanos now);
  void flush_start(Side side) { streams_[side].flushing = true; }
  void flush_stop(Side side, uint32_t seqnum, Nanos now);
  // Between these two, the seek is sent to each side that owes an answer.
  // `loop_end` is the stream time at which a segment seek stops.
  void seek_begins(uint32_t seqnum, bool flushes, Nanos now, Nanos loop_end = kNoTime);
  void seek_ends(uint32_t seqnum, std::array<bool, 2> accepted, Nanos now);

  // Those that wait here, without an action for any.
  void drop_frames();

  std::optional<Action> next(Nanos now, Pairing pairing);
  // When next() may have something without an event; kNever if it will not.
  Nanos deadline(Nanos now) const;

  bool live() const { return streams_[0].live || streams_[1].live; }
  bool live(Side side) const { return streams_[side].live; }
  bool flushing(Side side) const { return streams_[side].flushing; }
  bool ended(Side side) const { return streams_[side].ended; }
  bool drops_reference() const { return drops_reference_; }
  bool finished() const { return finished_; }
  bool same_source() const;
  bool owes(Side side, uint32_t seqnum) const;
  // What waits here, for its leg's turn.
  struct Backlog {
    size_t frames = 0;
    size_t bytes = 0;
  };
  Backlog backlog(Side side) const;

 private:
  struct Timeline {
    double rate = 1;
    Nanos shift = 0;
    Nanos operator()(Nanos running_time) const;
  };
  struct Leg {
    uint64_t cause = 0;  // later ones are greater
    uint32_t seqnum = 0;
    Nanos doubted_until = kNoTime;
    bool sought = false;
    Nanos loop_end = kNoTime;
    bool done = false;                    // with its segment
    std::optional<Timeline> by_position;  // from its first segment
    Timeline otherwise;
    std::optional<Span> first;  // its first frame, in stream time
    bool lined_up = false;
    std::deque<std::variant<Arrival, Gap>> waiting;

    bool doubted() const { return doubted_until != kNoTime; }
    void follow(uint64_t seek) { std::tie(cause, sought, doubted_until) = std::tuple(seek, true, kNoTime); }
    Timeline timeline() const { return sought ? by_position.value_or(Timeline{}) : otherwise; }
  };
  struct Stream {
    std::deque<Leg> legs = std::deque<Leg>(1);  // the one in force first; never empty
    std::optional<Segment> segment;
    Nanos lead = kNoTime;  // running time less stream time, before any seek: a pad's offset
    std::string identity;
    bool live = false;
    bool flushing = false;
    bool ended = false;
    bool jumps_by_itself = false;
    uint32_t unexplained = 0;  // the seqnum of its last move, if no seek has claimed it
    Nanos heard = kNoTime;     // by its last frame, or end
    bool told_ended = false;
    uint64_t epoch = 0;
  };
  struct Seek {
    uint32_t seqnum;
    uint64_t cause;
    bool flushes;
    Nanos loop_end;
    std::array<bool, 2> owed = {true, true};
    Nanos since = kNoTime;  // none while it is being sent
  };

  const Leg& front(Side side) const { return streams_[side].legs.front(); }
  Seek* answered_by(Side side, uint32_t seqnum, bool flushed, bool jumped);
  void begin_leg(Side side, Seek* seek, uint32_t seqnum, bool flushed, Nanos now);
  void place(Side side);
  static Span position_of(const Stream& stream, const Leg& leg, const Arrival& arrival);
  Nanos overdue_at(const Seek& seek) const;
  void give_up(Seek seek, Nanos now);
  void settle_seeks(Nanos now);
  void settle_doubts(Nanos now);
  void carry_on(Side side, ptrdiff_t index);

  bool moved_on(Side side) const;
  bool is_closed(Side side) const;
  bool has_run_out(Side side) const { return is_closed(side) && front(side).waiting.empty(); }
  bool catch_up(Side behind);
  static std::optional<Action> discard(Side side, Leg& leg);
  std::optional<bool> comes_too_early(Side side, const Arrival& arrival) const;
  std::optional<Action> feed(Side side, Pairing pairing);
  Nanos concludes_at() const;
  std::optional<Action> conclude(Nanos now, Pairing pairing);

  std::array<Stream, 2> streams_;
  std::deque<Seek> seeks_;  // that are owed an answer
  std::deque<Action> due_;
  uint64_t causes_ = 0;
  uint64_t paired_cause_ = 0;
  bool awaits_reference_ = false;
  bool drops_reference_ = false;
  bool finished_ = false;
};

}  // namespace vq
