// What is particular to the SIMD back end.
#include <atomic>
#include <cstdlib>

#include "tests/kernels/agreement.h"

namespace {
std::atomic<size_t> allocations = 0;
}

#ifndef __SANITIZE_ADDRESS__
void* operator new(size_t bytes) {
  ++allocations;
  return std::malloc(bytes);
}
void* operator new(size_t bytes, std::align_val_t alignment) {
  ++allocations;
  return std::aligned_alloc(static_cast<size_t>(alignment), bytes);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, size_t /*bytes*/) noexcept { std::free(memory); }
#endif

namespace vq::test {

std::vector<Engine> engines() {
  static const std::shared_ptr<Scorer> scorer = make_cpu_scorer();
  std::vector<Engine> all;
  for (const Simd level : available_levels()) all.push_back({scorer, level});
  return all;
}

namespace {

TEST(Cpu, LevelsWithFusedMultiplyAddAgree) {
  std::cout << "SIMD levels:";
  for (const Simd level : available_levels()) std::cout << ' ' << name(level);
  std::cout << '\n';
  const Format format = yuv({641, 361});
  const TestPicture a(format, content(format));
  const TestPicture b(format, noisy(a.codes, 5));
  const Scores best = make_cpu_scorer()->score({a.picture, b.picture}, {MetricSet(255)}).scores;
  const Scores narrow =
      make_cpu_scorer()->score({a.picture, b.picture}, {MetricSet(255), best_level(Simd::avx2)}).scores;
  for (int field = 0; field < kMaxFields; ++field)
    EXPECT_NEAR(narrow[field], best[field], 1e-5 * best[field]);
}

#ifndef __SANITIZE_ADDRESS__
TEST(Cpu, AllocatesNothingPerFrame) {
  const TestPicture a(yuv({400, 300}), content(yuv({400, 300})), 2);
  const TestPicture b(rgb({200, 150}), content(rgb({200, 150})), 4);
  const auto scorer = make_cpu_scorer();
  MapLayers map;
  const auto count = [&] {
    const size_t before = allocations;
    scorer->score({a.picture, b.picture}, {MetricSet(255)}, MapRequest{Metric::ssimulacra2, &map});
    return allocations - before;
  };
  EXPECT_GT(count(), 0);
  EXPECT_EQ(count(), 0);
}
#endif

}  // namespace
}  // namespace vq::test
