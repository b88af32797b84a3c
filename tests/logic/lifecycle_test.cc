// The life of the streams without a pipeline: two simulated demuxers and an application, in random orders.
#include <gtest/gtest.h>

#include <random>
#include <set>

#include "gst/probe/ledger.h"
#include "lib/flow/junction.h"

namespace vq {
namespace {

constexpr Nanos kTick = 40 * kMillisecond;
constexpr int kFilm = 90;  // frames

std::shared_ptr<const Fingerprint> print_of_picture(int picture) {
  static const auto prints = [] {
    std::vector<std::shared_ptr<const Fingerprint>> all(kFilm);
    std::mt19937 random(1);
    for (auto& each : all) {
      Fingerprint print = {.brightness = 128, .variance = 4000, .unit = 20};
      for (int16_t& cell : print.cells) cell = static_cast<int16_t>(random() % 400 - 200);
      for (float& block : print.blocks) block = static_cast<float>(random() % 256);
      each = std::make_shared<Fingerprint>(print);
    }
    return all;
  }();
  return prints[picture];
}

struct Request {
  uint32_t seqnum;
  int start;
  int stop;
  bool flushes;
  bool loops;
  double rate;
};

// What it has read waits in a queue, as in decodebin.
struct Demuxer {
  using Item = std::function<void(Lifecycle&, Nanos)>;
  Side side;
  int key_interval;
  bool knows_seeks_again;
  Nanos sound_overhang;  // by which each segment lasts longer than its video

  std::deque<std::pair<bool, Item>> queue;  // with whether it is a frame
  Request playing = {0, 0, kFilm, false, false, 1};
  int next = 0;
  Nanos base = 0;
  bool resting = false;
  uint64_t pushed = 0;

  Nanos running(int frame) const {
    return base + static_cast<Nanos>((frame - playing.start) * kTick / playing.rate);
  }

  void announce() {
    const Lifecycle::Segment segment = {playing.seqnum + (playing.seqnum == 0 ? 1000 + side : 0), base,
                                        playing.start * kTick, playing.rate};
    queue.emplace_back(false, [=, this](Lifecycle& life, Nanos now) { life.segment(side, segment, now); });
  }

  void seek(Request request, bool snaps, Lifecycle& life, Nanos now) {
    if (knows_seeks_again && request.seqnum == playing.seqnum) return;
    if (snaps) request.start -= request.start % key_interval;
    base = request.flushes ? 0 : running(next) + sound_overhang;
    if (request.flushes) {
      queue.clear();
      life.flush_start(side);
      life.flush_stop(side, request.seqnum, now);
    }
    std::tie(playing, next, resting) = std::tuple(request, request.start, false);
    announce();
  }

  bool can_read() const { return !resting && queue.size() < 12; }
  void read() {
    if (next == playing.stop) {
      resting = true;
      queue.emplace_back(false, [this, loops = playing.loops](Lifecycle& life, Nanos now) {
        loops ? life.segment_done(side, now) : life.end(side, now);
      });
      return;
    }
    const Span span = {running(next), static_cast<Nanos>(kTick / playing.rate)};
    queue.emplace_back(true, [=, this, picture = next, seek = playing.seqnum](Lifecycle& life, Nanos now) {
      life.frame(side, {{.number = pushed++,
                         .timestamp = seek,
                         .stream_time = picture * kTick,
                         .time = span.begin,
                         .duration = span.length,
                         .arrival = now,
                         .print = print_of_picture(picture)},
                        span});
    });
    ++next;
  }
};

struct Bench : Junction::Outlets {
  explicit Bench(Align align) : junction(align, {}) {}
  void decided(Decision decision) override { decisions.push_back(std::move(decision)); }
  void finished(Junction::Ending /*ending*/) override { ++endings; }
  void astray(Side /*side*/) override { ++strays; }
  void advance() { junction.advance(now, *this); }

  void start(Side side, uint32_t seqnum, int stream_frame, int running_frame) {
    junction.life.segment(side, {seqnum, running_frame * kTick, stream_frame * kTick}, now);
    advance();
  }
  void flush(Side side, uint32_t seqnum) {
    junction.life.flush_start(side);
    junction.life.flush_stop(side, seqnum, now);
    advance();
  }
  void push(Side side, int picture, int running_frame) {
    const Span span = {running_frame * kTick, kTick};
    junction.life.frame(side, {{.number = numbers[side]++,
                                .stream_time = picture * kTick,
                                .time = span.begin,
                                .duration = kTick,
                                .arrival = now},
                               span});
    advance();
  }
  void wait() {
    now = junction.deadline(now);
    ASSERT_NE(now, kNever);
    advance();
  }

  Junction junction;
  Nanos now = kSecond;
  std::array<uint64_t, 2> numbers{};
  std::vector<Decision> decisions;
  int endings = 0;
  int strays = 0;
};

class Playback : public Bench {
 public:
  Playback(Align align, unsigned seed) : Bench(align), random_(seed) {
    for (const Side side : {kReference, kDistorted}) {
      demuxers_[side] = {side, 1 + pick(30), pick(4) != 0, pick(2) * 23 * kMillisecond * (1 + side)};
      demuxers_[side].announce();
    }
  }
  int pick(int count) { return static_cast<int>(random_() % count); }

  // One thread gets on a little. False if none can.
  bool step() {
    std::vector<std::function<void()>> moves;
    moves.reserve(4);
    for (Demuxer& demuxer : demuxers_) {
      if (demuxer.can_read()) moves.emplace_back([&] { demuxer.read(); });
      if (demuxer.queue.empty()) continue;
      // No side is ever let through for want of patience, so a deadlock shows.
      if (demuxer.queue.front().first && junction.lead(demuxer.side) >= 4 && !junction.needs(demuxer.side))
        continue;
      moves.emplace_back([&] {
        demuxer.queue.front().second(junction.life, now);
        demuxer.queue.pop_front();
      });
    }
    if (moves.empty()) return false;
    moves[pick(static_cast<int>(moves.size()))]();
    now += kMillisecond / 10;
    advance();
    return true;
  }
  void run(int steps) {
    while (steps-- > 0 && step()) {
    }
  }

  void seek(Request request) {
    const bool snaps = request.flushes && pick(2) == 0;
    // A sink for the sound may take it to a demuxer, before it comes here or after.
    const int way = pick(4);
    Demuxer& with_sound = demuxers_[pick(2)];
    const auto by_sound = [&] {
      if (request.flushes || with_sound.knows_seeks_again)
        with_sound.seek(request, snaps, junction.life, now);
      advance();
      run(pick(60));
    };
    if (way == 0) by_sound();
    junction.life.seek_begins(request.seqnum, request.flushes, now);
    for (const Side side : {kDistorted, kReference}) {
      advance();
      if (junction.life.owes(side, request.seqnum)) demuxers_[side].seek(request, false, junction.life, now);
      advance();
      run(pick(20));
    }
    junction.life.seek_ends(request.seqnum, {true, true}, now);
    advance();
    if (way == 1) by_sound();
  }

  bool resting() const { return demuxers_[0].resting && demuxers_[1].resting; }
  uint64_t pushed() const { return demuxers_[kDistorted].pushed; }

 private:
  std::mt19937 random_;
  std::array<Demuxer, 2> demuxers_;
};

void play_at_random(Align align, unsigned seed) {
  Playback playback(align, seed);
  std::vector<Request> played_out;
  Request last = {};
  constexpr uint32_t kSeeks = 8;
  for (uint32_t seqnum = 1; seqnum <= kSeeks; ++seqnum) {
    const bool flushes = !last.loops || playback.pick(3) == 0;
    const bool waits = !flushes && playback.pick(3) != 0;
    if (waits) {
      while (!playback.resting()) ASSERT_TRUE(playback.step()) << "stuck before segment-done";
      played_out.push_back(last);
    } else {
      playback.run(playback.pick(300));
    }
    // A flush takes away what is still on its way.
    if (flushes) played_out.clear();
    const int start = playback.pick(kFilm - 1);
    last = {seqnum,
            start,
            start + 1 + playback.pick(kFilm - start),
            flushes,
            seqnum < kSeeks && playback.pick(3) != 0,
            std::array{1.0, 1.0, 2.0, 0.5}[playback.pick(4)]};
    playback.seek(last);
  }
  playback.run(INT32_MAX);
  played_out.push_back(last);

  ASSERT_TRUE(playback.junction.life.finished()) << "stuck before the end";
  ASSERT_EQ(playback.strays, 0);
  ASSERT_EQ(playback.decisions.size(), playback.pushed());
  std::set<std::pair<Nanos, Nanos>> paired;
  for (uint64_t number = 0; const Decision& decision : playback.decisions) {
    ASSERT_EQ(decision.distorted.number, number++);
    if (!decision.reference) continue;
    ASSERT_EQ(decision.distorted.stream_time, decision.reference->stream_time);
    paired.emplace(decision.distorted.timestamp, decision.distorted.stream_time);
  }
  for (const Request& request : played_out) {
    for (int frame = request.start; frame < request.stop; ++frame)
      ASSERT_TRUE(paired.contains({request.seqnum, frame * kTick}))
          << "seek " << request.seqnum << ", frame " << frame;
  }
}

TEST(Lifecycle, NoOrderOfSeeksAndLoopsMispairsLosesOrHangs) {
  for (const auto& [align, seeds] : {std::pair(Align::time, 1500U),
                                     {Align::index, 1500U},
                                     {Align::content, 100U},
                                     {Align::automatic, 100U}}) {
    for (unsigned seed = 0; seed < seeds; ++seed) {
      play_at_random(align, seed);
      ASSERT_FALSE(HasFailure()) << "align " << static_cast<int>(align) << ", seed " << seed;
    }
  }
}

// Nothing here is a stream that GStreamer allows, so only the accounts must hold.
TEST(Lifecycle, AnyOrderOfEventsAccountsForEveryFrameAndEnds) {
  for (unsigned seed = 0; seed < 2000; ++seed) {
    std::mt19937 random(seed);
    const auto pick = [&](int count) { return static_cast<int>(random() % count); };
    Bench bench(seed % 2 == 0 ? Align::time : Align::index);
    Lifecycle& life = bench.junction.life;
    for (int event = 0; event < 80; ++event) {
      const auto side = static_cast<Side>(pick(2));
      const uint32_t seqnum = 1 + pick(6);
      switch (pick(14)) {
        case 0: bench.flush(side, seqnum); break;
        case 1:
        case 2: bench.start(side, seqnum, pick(3) * 20, pick(3) * 20); break;
        case 3: life.segment_done(side, bench.now); break;
        case 4: life.end(side, bench.now); break;
        case 5: life.stream_start(side, std::to_string(pick(2))); break;
        case 6: life.set_live(side, pick(4) == 0); break;
        case 7: life.reference_gap({pick(40) * kTick, pick(60) * kTick}); break;
        case 8:
          life.seek_begins(seqnum, pick(2) == 0, bench.now);
          if (pick(2) == 0) bench.flush(side, seqnum);
          life.seek_ends(seqnum, {pick(4) != 0, pick(4) != 0}, bench.now);
          break;
        case 9: bench.now += pick(3000) * kMillisecond; break;
        default: bench.push(side, event, event);
      }
      bench.advance();
    }
    for (const Side side : {kReference, kDistorted}) life.end(side, bench.now);
    bench.advance();
    while (bench.junction.deadline(bench.now) != kNever) bench.wait();
    ASSERT_TRUE(life.finished()) << seed;
    ASSERT_EQ(bench.decisions.size(), bench.numbers[kDistorted]) << seed;
    for (uint64_t number = 0; const Decision& decision : bench.decisions)
      ASSERT_EQ(decision.distorted.number, number++) << seed;
  }
}

TEST(Lifecycle, ASeekOnOneSideAloneLinesUpByRunningTime) {
  Bench bench(Align::time);
  bench.start(kReference, 1, 0, 0);
  bench.start(kDistorted, 2, 0, 0);
  bench.flush(kReference, 3);
  bench.start(kReference, 3, 50, 0);
  bench.push(kReference, 50, 0);
  bench.push(kDistorted, 0, 0);
  EXPECT_TRUE(bench.decisions.empty());
  bench.wait();
  EXPECT_EQ(bench.decisions.at(0).reference.value().stream_time, 50 * kTick);
}

TEST(Lifecycle, AReferenceThatLoopsByItselfLosesNothingAndWaitsOnce) {
  Bench bench(Align::time);
  bench.start(kDistorted, 1, 0, 0);
  for (int frame = 0; frame < 30; ++frame) {
    bench.push(kDistorted, frame, frame);
    if (frame % 10 == 0) bench.start(kReference, 2 + frame, 0, frame);
    bench.push(kReference, frame % 10, frame);
    if (frame % 10 == 9) bench.junction.life.segment_done(kReference, bench.now);
    if (frame == 10) bench.wait();
    ASSERT_EQ(bench.decisions.at(frame).reference.value().number, frame);
  }
}

TEST(Lifecycle, APadsOffsetOutlastsASeek) {
  Bench bench(Align::time);
  bench.start(kReference, 1, 0, 0);
  bench.start(kDistorted, 2, 0, 2);
  bench.junction.life.seek_begins(3, true, bench.now);
  for (const Side side : {kReference, kDistorted}) {
    bench.flush(side, 3);
    bench.start(side, 3, 50, 2 * side);
    for (int frame = 0; frame < 3; ++frame) bench.push(side, 50 + frame, frame + 2 * side);
  }
  EXPECT_EQ(bench.decisions.at(0).reference.value().stream_time, 52 * kTick);
}

TEST(Lifecycle, ASideThatAcceptsASeekAndStaysIsToldOf) {
  Bench bench(Align::time);
  bench.junction.life.seek_begins(3, true, bench.now);
  bench.flush(kDistorted, 3);
  bench.junction.life.seek_ends(3, {true, true}, bench.now);
  bench.push(kReference, 0, 0);
  bench.push(kDistorted, 50, 0);
  EXPECT_TRUE(bench.decisions.empty() && bench.strays == 0);
  bench.wait();
  EXPECT_EQ(bench.strays, 1);
}

TEST(Lifecycle, AReferenceThatIsAlwaysAwaitedMayComeAnyTimeAfterTheEnd) {
  for (const bool awaited : {false, true}) {
    Lifecycle life;
    if (awaited) life.always_await_reference();
    life.end(kDistorted, 0);
    while (life.next(100 * Lifecycle::kEndPatience, {.knows_end = false})) {
    }
    EXPECT_EQ(life.finished(), !awaited);
    EXPECT_EQ(life.deadline(0), kNever);
    while (life.next(100 * Lifecycle::kEndPatience, {.knows_end = true})) {
    }
    EXPECT_TRUE(life.finished());
  }
}

TEST(Ledger, NamesBFramesThatWereStampedInTheOrderOfCoding) {
  // The places in the order of coding of I B B P P B P, as they are shown.
  const std::array<Nanos, 7> coded = {0, 2, 3, 1, 4, 6, 5};
  for (const bool stamped_right : {false, true}) {
    Ledger ledger;
    ledger.set_shallow(true);
    for (Nanos i = 0; i < 7; ++i) ledger.entered({i * kTick, kTick}, nullptr);
    for (Nanos i = 0; i < 7; ++i)
      ledger.encoded({(stamped_right ? std::ranges::find(coded, i) - coded.begin() : i) * kTick, kTick},
                     true);
    for (Nanos i = 0; i < 7; ++i)
      EXPECT_EQ(ledger.decoded((stamped_right ? i : coded[i]) * kTick).value().serial, i) << stamped_right;
  }
}

TEST(Ledger, TakesFramesForLostOnlyIfTheEncoderStartsAgain) {
  for (const bool key : {false, true}) {
    Ledger ledger;
    for (Nanos i = 0; i < 6; ++i) {
      if (i == 3) ledger.input_changed();
      ledger.entered({i * kTick, kTick}, nullptr);
    }
    ledger.encoded({0, kTick}, true, true);
    ledger.output_changed();
    ledger.encoded({kTick, kTick}, true, key);
    EXPECT_EQ(ledger.decoded(0).value().serial, 0U);
    EXPECT_EQ(ledger.decoded(kTick).value().serial, key ? 3U : 1U);
  }
}

TEST(Ledger, NamesFramesThroughTwoChangesWithinTheEncodersDelay) {
  Ledger ledger;
  for (Nanos i = 0; i < 9; ++i) {
    if (i == 3 || i == 6) ledger.input_changed();
    ledger.entered({i * kTick, kTick}, nullptr);
  }
  for (Nanos i = 0; i < 9; ++i) {
    if (i == 3 || i == 6) ledger.output_changed();
    ledger.encoded({i * kTick, kTick}, true, i % 3 == 0);
    EXPECT_EQ(ledger.decoded(i * kTick).value().serial, static_cast<uint64_t>(i));
  }
}

TEST(Ledger, NamesEveryFrameThroughJoinsReorderingAndDrops) {
  for (unsigned seed = 0; seed < 300; ++seed) {
    std::mt19937 random(seed);
    // Timestamps that go back now and then: by a frame or two at a switch, to the start in a loop.
    std::vector<Nanos> times;
    times.reserve(300);
    for (int frame = 0; times.size() < 300; ++frame) {
      if (random() % 25 == 0)
        frame = random() % 2 == 0 ? 0 : std::max(frame - 1 - static_cast<int>(random() % 3), 0);
      times.push_back(frame * kTick);
    }
    Ledger ledger;
    const size_t lookahead = random() % 60;
    size_t entered = 0;
    for (size_t first = 0; first < times.size();) {
      const size_t end = std::min<size_t>(first + 1 + random() % 8, times.size());
      for (; entered < std::min(end + lookahead, times.size()); ++entered)
        ledger.entered({times[entered], kTick}, nullptr);
      // The last of a group is coded first. Some groups do not reach the decoder.
      const bool decoded = random() % 10 != 0;
      ledger.encoded({times[end - 1], kTick}, decoded);
      for (size_t i = first; i + 1 < end; ++i) ledger.encoded({times[i], kTick}, decoded);
      for (size_t i = first; decoded && i < end; ++i)
        ASSERT_EQ(ledger.decoded(times[i]).value().serial, i) << seed;
      first = end;
    }
  }
}

}  // namespace
}  // namespace vq
