// Whichever allocation fails, on whichever thread, a call says so: nothing aborts, hangs or is scored
// wrongly.
#include <atomic>
#include <cstdlib>

#include "tests/interface/handles.h"

// The sanitizers have an allocator of their own.
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
namespace {

constexpr int64_t kPlenty = INT64_MAX / 2;
std::atomic<int64_t> allocations_left = kPlenty;
std::atomic<int64_t> failures_in_a_row = 1;

void count_allocation() {
  const int64_t left = allocations_left--;
  if (left <= 0 && -left < failures_in_a_row) throw std::bad_alloc();
}

}  // namespace

void* operator new(size_t bytes) {
  count_allocation();
  return std::malloc(bytes);
}
void* operator new(size_t bytes, std::align_val_t alignment) {
  count_allocation();
  return std::aligned_alloc(static_cast<size_t>(alignment), bytes);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, size_t /*bytes*/) noexcept { std::free(memory); }

namespace vq::test {
namespace {

// It allocates nothing itself, and heeds only the last status, as a careless caller would.
vq_status mean_of_a_run(const vq_settings* settings, unsigned flags, Clip& reference, Clip& distorted,
                        double& mean) {
  vq_comparison* comparison = nullptr;
  vq_status status = vq_comparison_new(settings, flags, &comparison);
  for (int i = 0; i < 9 && status == VQ_OK; ++i) add_pair(comparison, reference, i, distorted, i);
  if (status == VQ_OK) status = vq_comparison_finish(comparison);
  mean = NAN;
  while (const vq_message* message = vq_comparison_next(comparison)) {
    if (vq_message_integer(message, "final") == 1) mean = vq_message_number(message, "xpsnr-mean");
  }
  vq_comparison_free(comparison);
  return status;
}

TEST(Shortage, EveryAllocationOfAComparisonMayFail) {
  Clip reference(0);
  Clip distorted(6);
  const auto settings = settings_of({{"metrics", "psnr+xpsnr"}, {"align", "auto"}});
  for (const unsigned flags : {unsigned{VQ_MAPS}, unsigned{VQ_CALLER_THREAD}}) {
    double expected = 0;
    allocations_left = kPlenty;
    ASSERT_EQ(mean_of_a_run(settings.get(), flags, reference, distorted, expected), VQ_OK);
    const int64_t needed = kPlenty - allocations_left;
    int failures = 0;
    for (int64_t allowed = 0; allowed < needed; ++allowed) {
      for (const int64_t in_a_row : {int64_t{1}, int64_t{3}, kPlenty}) {
        double mean = 0;
        failures_in_a_row = in_a_row;
        allocations_left = allowed;
        const vq_status status = mean_of_a_run(settings.get(), flags, reference, distorted, mean);
        allocations_left = kPlenty;
        failures += status != VQ_OK ? 1 : 0;
        ASSERT_TRUE(status == VQ_OK ? mean == expected
                                    : status == VQ_NO_MEMORY && error_says("out of memory"))
            << "after " << allowed << " allocations, status " << status << " and mean " << mean << ": "
            << vq_last_error();
        ASSERT_EQ(reference.lent, 0);
        ASSERT_EQ(distorted.lent, 0);
      }
    }
    EXPECT_GT(failures, needed);
  }
}

TEST(Shortage, AScorerGoesOnAfterAnyAllocationHasFailed) {
  Clip reference(0);
  Clip distorted(6);
  const std::array frames = {reference.frame(0), distorted.frame(0)};
  const Texts properties = {{"metrics", "ssim+ssimulacra2+xpsnr"}};
  const auto score = [&](vq_scorer* scorer) {
    const vq_message* scores = nullptr;
    const vq_status status = vq_scorer_score(scorer, frames.data(), &frames[1], &scores);
    return std::pair(status, vq_message_number(scores, "ssimulacra2") + vq_message_number(scores, "xpsnr"));
  };
  const auto expected = score(scorer_of(properties, VQ_MAPS).get());
  failures_in_a_row = 1;
  for (int64_t allowed = 0;; ++allowed) {
    const auto scorer = scorer_of(properties, VQ_MAPS);
    allocations_left = allowed;
    const auto first = score(scorer.get());
    const bool struck = allocations_left.exchange(kPlenty) < 0;
    // A sort does without its buffer.
    ASSERT_TRUE(first == expected || (struck && first.first == VQ_NO_MEMORY)) << allowed;
    ASSERT_EQ(score(scorer.get()), expected) << allowed;
    if (!struck) break;
  }
}

}  // namespace
}  // namespace vq::test
#endif
