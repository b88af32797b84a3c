// Which frames are scored, and on which threads.
#include <gtest/gtest.h>

#include <latch>
#include <set>

#include "lib/schedule/sampling.h"
#include "lib/schedule/worker_pool.h"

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

}  // namespace
}  // namespace vq
