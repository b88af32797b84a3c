// What is particular to the SIMD back end.
#include <atomic>
#include <cstdlib>

#include "tests/kernels/agreement.h"

namespace {
std::atomic<size_t> allocations = 0;
}

#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
void* operator new(size_t bytes) {
  ++allocations;
  return std::malloc(bytes);
}
void* operator new(size_t bytes, std::align_val_t alignment) {
  ++allocations;
  void* memory = std::aligned_alloc(static_cast<size_t>(alignment), bytes);
  return memory != nullptr ? memory : throw std::bad_alloc();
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

// Every neighbour that the metrics read is this pair.
Neighbours all_alike(const Picture& picture, const Picture& distorted) {
  Neighbours neighbours = {all_metrics().reach()};
  for (int at = -neighbours.present.before; at <= neighbours.present.after; ++at) {
    neighbours.pictures[at] = &picture;
    neighbours.distorted[at] = &distorted;
  }
  return neighbours;
}

TEST(Cpu, LevelsWithFusedMultiplyAddAgree) {
  std::cout << "SIMD levels:";
  for (const Simd level : available_levels()) std::cout << ' ' << name(level);
  std::cout << '\n';
  const Format format = yuv({641, 361});
  const TestPicture a(format, content(format));
  const TestPicture b(format, noisy(a.codes, 5));
  // With a quarter of the levels, so that there are bands to find.
  Planes steps = a.codes;
  for (Plain& plane : steps) plane = each([](double value) { return std::floor(value / 4); }, plane);
  const TestPicture banded(format, steps);
  const Neighbours neighbours = all_alike(b.picture, a.picture);
  for (const TestPicture* distorted : {&b, &banded}) {
    const auto scores_at = [&](Simd level) {
      return make_cpu_scorer()
          ->score({a.picture, distorted->picture}, all_metrics(level), {}, neighbours)
          .scores;
    };
    const Scores best = scores_at(best_level());
    const Scores narrow = scores_at(best_level(Simd::avx2));
    for (const MetricInfo& metric : metric_table()) EXPECT_TRUE(best.has(metric.id)) << metric.name;
    for (int field = 0; field < std::ssize(fields()); ++field)
      EXPECT_NEAR(narrow[field], best[field], 1e-5 * std::abs(best[field])) << fields()[field].name;
  }
}

#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
// The first pair is noise and the second is smooth, so that no room may go by what a picture shows.
TEST(Cpu, AllocatesNothingPerFrame) {
  for (const auto& [reference, distorted] :
       {std::pair(yuv({400, 300}), rgb({200, 150})), {rgb({400, 300}), yuv({400, 300})}}) {
    const TestPicture a(reference, content(reference), 2);
    const TestPicture noise(distorted, noisy(content(distorted), 40), 4);
    const auto ramp = [](int x, int) { return 30 + x / 9; };
    Planes ramps;
    for (int p = 0; p < 3; ++p) ramps.emplace_back(distorted.plane_size(p), ramp);
    const TestPicture bands(distorted, ramps, 4);
    const Neighbours neighbours = all_alike(a.picture, noise.picture);
    const Settings settings = all_metrics().at_rate(60);
    for (const MetricInfo& mapped : metric_table()) {
      const auto scorer = make_cpu_scorer();
      MapLayers map;
      const auto count = [&](const TestPicture& b) {
        const size_t before = allocations;
        const Measurement result =
            scorer->score({a.picture, b.picture}, settings, MapRequest{mapped.id, &map}, neighbours);
        EXPECT_TRUE(result.too_small.empty());
        return allocations - before;
      };
      EXPECT_GT(count(noise), 0);
      EXPECT_EQ(count(bands), 0) << "with the map of " << mapped.name;
    }
  }
}
#endif

}  // namespace
}  // namespace vq::test
