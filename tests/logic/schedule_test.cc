// Which frames are scored, and on which threads.
#include <gtest/gtest.h>

#include <latch>
#include <semaphore>
#include <set>

#include "lib/media/pixel_format.h"
#include "lib/schedule/sampling.h"
#include "lib/schedule/sequence.h"
#include "lib/schedule/worker_pool.h"
#include "lib/score/memo_shelf.h"
#include "lib/score/score_queue.h"

namespace vq {
namespace {

TEST(Interval, TakesOneFrameOfEachRunAndEveryPlaceAlike) {
  for (const unsigned interval : {1, 2, 3, 8}) {
    std::vector<int> by_place(interval);
    for (uint64_t run = 0; run < 240; ++run) {
      int taken = 0;
      for (unsigned place = 0; place < interval; ++place) {
        if (in_interval(run * interval + place, interval)) ++taken, ++by_place[place];
      }
      ASSERT_EQ(taken, 1);
    }
    EXPECT_EQ(by_place, std::vector<int>(interval, static_cast<int>(240 / interval)));
  }
}

// One simulated thread, on frames that come every 20 ms.
TEST(Overload, SkipsEvenlyStaysFreshAndRecovers) {
  OverloadGovernor governor(1);
  std::deque<Nanos> finishes;
  std::vector<int> admitted;
  for (int frame = 0; frame < 1200; ++frame) {
    const Nanos now = frame * 20 * kMillisecond;
    const Nanos cost = (frame < 1000 ? 70 : 10) * kMillisecond;
    for (; !finishes.empty() && finishes.front() <= now; finishes.pop_front()) governor.record(cost);
    if (!governor.admit(now, static_cast<int>(finishes.size()))) continue;
    finishes.push_back((finishes.empty() ? now : finishes.back()) + cost);
    ASSERT_LT(finishes.back() - now, 400 * kMillisecond);
    if (frame > 50 && frame < 1000) {
      EXPECT_NEAR(frame - admitted.back(), 3.5, 1.5) << frame;
    }
    admitted.push_back(frame);
  }
  EXPECT_NEAR(std::ranges::lower_bound(admitted, 1000) - admitted.begin(), 1000 / 3.5, 20);
  EXPECT_EQ(admitted.end() - std::ranges::lower_bound(admitted, 1050), 150);
}

// Pairs go into a sequence, which then holds the only references to their frames.
struct Pairs {
  std::shared_ptr<const Video> frame(std::vector<std::weak_ptr<const Video>>& side) {
    const auto owner = std::make_shared<int>();
    std::shared_ptr<const Video> video(owner, reinterpret_cast<const Video*>(owner.get()));
    side.emplace_back(video);
    return video;
  }
  std::shared_ptr<Neighbourhood> add(Reach reach, bool with_distorted = true) {
    auto window = std::make_shared<Neighbourhood>();
    const std::shared_ptr<const Video> partner = frame(distorted);
    sequence.add(frame(reference), with_distorted ? partner : nullptr, nullptr, reach, window);
    return window;
  }
  static int held(const std::vector<std::weak_ptr<const Video>>& side) {
    return static_cast<int>(std::ranges::count(side, false, &std::weak_ptr<const Video>::expired));
  }

  PairSequence sequence;
  std::vector<std::weak_ptr<const Video>> reference;
  std::vector<std::weak_ptr<const Video>> distorted;
};

TEST(PairSequence, GivesThirtyEarlierFramesOfBothSides) {
  Pairs pairs;
  for (int number = 0; number < 70; ++number) {
    const auto window = pairs.add({30, 0, 30});
    const int earlier = std::min(number, 30);
    ASSERT_EQ(window->present, (Reach{earlier, 0, earlier}));
    ASSERT_TRUE(window->complete() && window->has_pixels());
    for (int back = 1; back <= earlier; ++back) {
      ASSERT_EQ(window->links[-back]->video, pairs.reference[number - back].lock());
      ASSERT_EQ(window->links[-back]->distorted, pairs.distorted[number - back].lock());
    }
  }
  EXPECT_EQ(Pairs::held(pairs.reference), 30);
  EXPECT_EQ(Pairs::held(pairs.distorted), 30);
  pairs.sequence.end();
  EXPECT_EQ(Pairs::held(pairs.reference) + Pairs::held(pairs.distorted), 0);
  EXPECT_EQ(pairs.add({30, 0, 30})->present, Reach{});
}

TEST(PairSequence, HoldsDistortedFramesOnlyOnceAMetricAsksForThem) {
  Pairs pairs;
  for (int number = 0; number < 10; ++number) {
    const auto window = pairs.add({4, 0});
    ASSERT_TRUE(window->has_pixels());
    ASSERT_EQ(Pairs::held(pairs.distorted), 0);
  }
  EXPECT_EQ(Pairs::held(pairs.reference), 4);
  for (int since = 0; since < 6; ++since) {
    const auto window = pairs.add({4, 0, 3});
    EXPECT_EQ(window->present, (Reach{4, 0, std::min(since, 3)}));
    EXPECT_TRUE(window->has_pixels());
  }
}

TEST(PairSequence, ADistortedFrameWithoutPixelsSpoilsOnlyThePairsThatReadIt) {
  Pairs pairs;
  pairs.add({4, 0, 2}, /*with_distorted=*/false);
  for (int later = 1; later <= 5; ++later) EXPECT_EQ(pairs.add({4, 0, 2})->has_pixels(), later > 2) << later;
}

TEST(WorkerPool, ManyUsersShareNoMoreThreadsThanThereAreCpus) {
  std::mutex mutex;
  std::set<std::thread::id> workers;
  std::latch done(4000);
  const auto pool = WorkerPool::shared(false);
  {
    std::vector<std::jthread> users;
    users.reserve(4);
    for (int user = 0; user < 4; ++user) {
      users.emplace_back([&] {
        for (int job = 0; job < 1000; ++job) {
          WorkerPool::shared(false)->submit(usable_cpus(), [&] {
            const std::lock_guard lock(mutex);
            workers.insert(std::this_thread::get_id());
            done.count_down();
          });
        }
      });
    }
  }
  done.wait();
  const std::lock_guard lock(mutex);
  EXPECT_LE(workers.size(), usable_cpus());
}

// Keeps all of a pool's threads busy, and lets them go one by one.
class Blockade {
 public:
  explicit Blockade(WorkerPool& pool) {
    for (int i = 0; i < usable_cpus(); ++i) {
      pool.submit(1, [this] {
        begun_.count_down();
        leave_.acquire();
        ended_.count_down();
      });
    }
    begun_.wait();
  }
  ~Blockade() {
    leave_.release(usable_cpus());
    ended_.wait();
  }
  Blockade(const Blockade&) = delete;
  Blockade& operator=(const Blockade&) = delete;
  void free_one() { leave_.release(); }

 private:
  std::latch begun_{usable_cpus()};
  std::latch ended_{usable_cpus()};
  std::counting_semaphore<> leave_{0};
};

TEST(WorkerPool, AGroupTakesItsTurnsInOrderAndHoldsNobodyUp) {
  std::latch done(5);
  std::vector<uint64_t> order;
  WorkerPool pool(false);
  Blockade busy(pool);
  for (const WorkerPool::Turn turn :
       {WorkerPool::Turn{&pool, 9}, {nullptr, 20}, {&pool, 7}, {nullptr, 10}, {&pool, 3}})
    pool.submit(1, [&, turn] { order.push_back(turn.number), done.count_down(); }, turn);
  busy.free_one();
  done.wait();
  EXPECT_EQ(order, (std::vector<uint64_t>{3, 20, 7, 10, 9}));
}

TEST(WorkerPool, SharedWorkRunsAtOnceAndThrowsToItsOwner) {
  WorkerPool pool(false);
  EXPECT_EQ(pool.spare(1), usable_cpus());
  std::latch together(4);
  const auto meet = [&, owner = std::this_thread::get_id()](int) {
    together.arrive_and_wait();
    if (std::this_thread::get_id() != owner) throw std::bad_alloc();
  };
  EXPECT_THROW(pool.share(4, 3, 4, meet), std::bad_alloc);
}

TEST(WorkerPool, SharedWorkDoesNotWaitForBusyThreads) {
  WorkerPool pool(false);
  const Blockade busy(pool);
  EXPECT_EQ(pool.spare(1), 0);
  std::vector<int> done;
  pool.share(1, 2, 3, [&](int piece) { done.push_back(piece); });
  EXPECT_EQ(done, (std::vector{0, 1, 2}));
}

// Black, and nobody can read it before the gate is open.
struct Gated final : Video {
  explicit Gated(std::latch& own) : gate(own) {
    size = {1024, 1024};
    format = std::make_shared<StreamFormat>(planar_format(Family::grey, 8, 0, 0, false).stream_format(size));
  }
  Samples open(Side /*side*/, AlignedVector<uint8_t>& /*scratch*/) const override {
    gate.wait();
    return {{Plane{samples.data(), size.width}}, size, {0, 0, size}};
  }
  std::latch& gate;
  AlignedVector<uint8_t> samples = AlignedVector<uint8_t>(size_t{1} << 20);
};

// How many pairs it takes before its feeder has to wait, once it knows what a pair costs.
int pairs_held_with_40_threads(Metric metric) {
  const auto config = std::make_shared<Config>(Config{.scoring = {{metric}}, .threads = 40});
  std::counting_semaphore<> done(0);
  ScoreQueue queue(*config, Threads::shared, [&] { done.release(); });
  std::latch open(0);
  std::latch shut(1);
  const auto add = [&](const std::shared_ptr<const Video>& video) {
    queue.add({.distorted = {.video = video}, .reference = Frame{.video = video}}, config, {});
  };
  // The first also sets the kernels up.
  for (int pair = 0; pair < 2; ++pair) {
    add(std::make_shared<Gated>(open));
    done.acquire();
    EXPECT_EQ(queue.pop()->outcome.fate, Fate::scored);
  }
  int held = 0;
  for (const auto video = std::make_shared<Gated>(shut); !queue.full(); ++held) add(video);
  shut.count_down();
  queue.stop();
  return held;
}

TEST(ScoreQueue, HoldsFewerPairsWhereThreadsCanShareOne) {
  EXPECT_EQ(pairs_held_with_40_threads(Metric::psnr), 81);
  EXPECT_EQ(pairs_held_with_40_threads(Metric::ssimulacra2), 41);
}

struct Blank final : Video {
  Samples open(Side /*side*/, AlignedVector<uint8_t>& /*scratch*/) const override { return {}; }
};

// Whether the memo had to be made.
bool fill(ReferenceMemo& memo) {
  bool made = false;
  memo.open({}, 250, 1);
  memo.complete([&](int) { made = true; });
  return made;
}

TEST(MemoShelf, KeepsAFramesMemoUntilEveryRungHasHadIt) {
  MemoShelf shelf(2, 100'000);
  const std::array<std::shared_ptr<const Video>, 3> frames = {
      std::make_shared<Blank>(), std::make_shared<Blank>(), std::make_shared<Blank>()};
  const ReferenceMemo* first = shelf.lend(frames[0]).get();
  EXPECT_TRUE(fill(*shelf.lend(frames[1])));
  EXPECT_TRUE(fill(*shelf.lend(frames[2])));
  EXPECT_FALSE(fill(*shelf.lend(frames[1])));
  const std::shared_ptr<ReferenceMemo> again = shelf.lend(frames[0]);
  EXPECT_EQ(again.get(), first);
  EXPECT_TRUE(fill(*again));
  EXPECT_FALSE(fill(*shelf.lend(frames[2])));
}

TEST(MemoShelf, StaysWithinItsMemoryAndKnowsAFrameFromItsSuccessor) {
  MemoShelf shelf(4, 2000);
  const Blank memory;
  const auto frame = [&] { return std::shared_ptr<const Video>(&memory, [](const Video*) {}); };
  const std::array frames = {frame(), frame(), frame()};
  std::array held = {shelf.lend(frames[0]), shelf.lend(frames[1])};
  EXPECT_TRUE(fill(*held[0]) && fill(*held[1]));
  EXPECT_EQ(shelf.lend(frames[2]), nullptr);
  held[0].reset();
  EXPECT_TRUE(fill(*shelf.lend(frames[2])));
  EXPECT_FALSE(fill(*shelf.lend(frames[1])));
}

}  // namespace
}  // namespace vq
