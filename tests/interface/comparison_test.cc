// What vq.h promises of a comparison: its results, ownership, failures, threads and forks.
#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>
#include <mutex>
#include <numeric>

#include "tests/interface/handles.h"

namespace vq::test {
namespace {

class EachThreading : public testing::TestWithParam<unsigned> {
 protected:
  std::vector<double> run(const Texts& properties, int frames, const char* field) {
    const auto comparison = comparison_of(properties, GetParam());
    for (int i = 0; i < frames; ++i)
      EXPECT_EQ(add_pair(comparison.get(), reference_, i, distorted_, i), VQ_OK) << vq_last_error();
    EXPECT_EQ(vq_comparison_finish(comparison.get()), VQ_OK) << vq_last_error();
    EXPECT_EQ(reference_.lent + distorted_.lent, 0);
    return read_column(comparison.get(), "vq-frame", field);
  }

  Clip reference_{0};
  Clip distorted_{6};
};

TEST_P(EachThreading, ScoresAreThoseOfEachPairAlone) {
  const std::vector<double> scores = run({{"metrics", "ssim"}}, 20, "ssim");
  ASSERT_EQ(scores.size(), 20);
  const auto scorer = scorer_of({{"metrics", "ssim"}});
  for (int i = 0; i < 20; ++i) {
    const std::array frames = {reference_.frame(i), distorted_.frame(i)};
    const vq_message* alone = nullptr;
    ASSERT_EQ(vq_scorer_score(scorer.get(), frames.data(), &frames[1], &alone), VQ_OK);
    EXPECT_EQ(scores[i], vq_message_number(alone, "ssim"));
    EXPECT_LT(scores[i], 0.99);
  }
}

TEST_P(EachThreading, FramesAreTimedByTheRateWithoutDrift) {
  ASSERT_EQ(vq_format_set(reference_.format.get(), "framerate", "30000/1001"), VQ_OK);
  ASSERT_EQ(vq_format_set(distorted_.format.get(), "framerate", "30000/1001"), VQ_OK);
  EXPECT_EQ(run({}, 31, "stream-time").at(30), 1'001'000'000);
}

TEST_P(EachThreading, FindsADropAndAFreezeAlsoWhenMemoryIsTight) {
  for (const char* memory : {"1000000000", "600000"}) {
    const auto comparison = comparison_of({{"align", "auto"}, {"max-memory", memory}}, GetParam());
    for (int i = 0; i < 100; ++i) {
      const int shown = i < 20 ? i : i >= 60 && i < 70 ? 62 : i + 3;
      ASSERT_EQ(add_pair(comparison.get(), reference_, i, distorted_, std::min(shown, 99)), VQ_OK)
          << vq_last_error();
    }
    ASSERT_EQ(vq_comparison_finish(comparison.get()), VQ_OK);
    std::map<std::string, std::vector<int64_t>> found;
    while (const vq_message* message = vq_comparison_next(comparison.get())) {
      if (const char* code = vq_message_text(message, "code"))
        found[code].push_back(vq_message_integer(message, "frame"));
    }
    EXPECT_EQ(found["dropped"], std::vector<int64_t>{20}) << memory;
    EXPECT_EQ(found["freeze"].at(0), 60) << memory;
  }
}

// Flat frames fit anywhere, so the search wants all of its window, for which there is no room.
TEST_P(EachThreading, AHealthyStreamInStepIsNeverStuckAtMaxMemory) {
  const std::vector<uint8_t> black(static_cast<size_t>(Clip::kSize.area()));
  const vq_frame flat = {reference_.format.get(), {{black.data(), Clip::kSize.width}}};
  for (const int room : {24, 44, 86, 172}) {
    const auto bytes = room * static_cast<size_t>(Clip::kSize.area() + 4096);
    const auto comparison =
        comparison_of({{"align", "auto"}, {"max-memory", std::to_string(bytes)}}, GetParam());
    for (int i = 0; i < 150; ++i) {
      ASSERT_EQ(vq_comparison_add_reference(comparison.get(), &flat), VQ_OK) << vq_last_error();
      ASSERT_EQ(vq_comparison_add_distorted(comparison.get(), &flat), VQ_OK) << vq_last_error();
    }
    for (int i = 0; i < 100; ++i) {
      ASSERT_EQ(add_pair(comparison.get(), reference_, i, distorted_, i), VQ_OK) << vq_last_error();
      EXPECT_LE(reference_.lent + distorted_.lent, room + 40);
    }
    ASSERT_EQ(vq_comparison_finish(comparison.get()), VQ_OK);
    std::vector<double> own(250);
    std::iota(own.begin(), own.end(), 0);
    EXPECT_EQ(read_column(comparison.get(), "vq-frame", "reference-frame"), own) << room;
  }
}

// The window's frames of both sides do not fit, but those of the insert do.
TEST_P(EachThreading, AnInsertIsFollowedWhenMemoryIsFull) {
  const auto bytes = 80 * static_cast<size_t>(Clip::kSize.area() + 4096);
  const auto comparison =
      comparison_of({{"align", "auto"}, {"max-memory", std::to_string(bytes)}}, GetParam());
  Clip foreign(0);
  std::ranges::reverse(foreign.samples);
  for (int i = 0; i < 120; ++i) {
    const bool inserted = i >= 30 && i < 45;
    ASSERT_EQ(add_pair(comparison.get(), reference_, i, inserted ? foreign : distorted_, i < 45 ? i : i - 15),
              VQ_OK);
  }
  ASSERT_EQ(vq_comparison_finish(comparison.get()), VQ_OK);
  std::vector<double> own(105);
  std::iota(own.begin(), own.end(), 0);
  EXPECT_EQ(read_column(comparison.get(), "vq-frame", "reference-frame"), own);
}

TEST_P(EachThreading, ACutBeyondTheWindowIsInDoubtThoughAllTheReferenceHasCome) {
  const auto comparison = comparison_of({{"align", "auto"}, {"search-window", "1200000000"}}, GetParam());
  for (int i = 0; i < 120; ++i) {
    const vq_frame frame = reference_.frame(i);
    ASSERT_EQ(i < 50 ? add_pair(comparison.get(), reference_, i, distorted_, i < 30 ? i : i + 70)
                     : vq_comparison_add_reference(comparison.get(), &frame),
              VQ_OK);
  }
  ASSERT_EQ(vq_comparison_finish(comparison.get()), VQ_OK);
  int doubts = 0;
  while (const vq_message* message = vq_comparison_next(comparison.get())) {
    const char* code = vq_message_text(message, "code");
    doubts += code != nullptr && code == std::string_view("doubt") ? 1 : 0;
  }
  EXPECT_EQ(doubts, 1);
}

TEST_P(EachThreading, OneSideAloneIsRefusedAtMaxMemoryWithoutWaiting) {
  const auto comparison = comparison_of({{"max-memory", "200000"}}, GetParam());
  vq_status status = VQ_OK;
  for (int i = 0; i < 100 && status == VQ_OK; ++i) {
    const vq_frame frame = reference_.frame(i);
    status = vq_comparison_add_reference(comparison.get(), &frame);
  }
  EXPECT_EQ(status, VQ_FAILED);
  EXPECT_TRUE(error_says("Add the two sides in step"));
  EXPECT_EQ(vq_comparison_finish(comparison.get()), VQ_FAILED);
}

TEST_P(EachThreading, TheRestOfALongerVideoIsNotHeldOnceTheOtherHasEnded) {
  for (const char* align : {"time", "index", "auto", "content"}) {
    for (const bool reference_is_longer : {false, true}) {
      SCOPED_TRACE(align + std::string(reference_is_longer ? ", longer reference" : ", shorter reference"));
      const auto comparison = comparison_of({{"align", align}, {"max-memory", "600000"}}, GetParam());
      for (int i = 0; i < 20; ++i) ASSERT_EQ(add_pair(comparison.get(), reference_, i, distorted_, i), VQ_OK);
      ASSERT_EQ(
          (reference_is_longer ? vq_comparison_end_distorted : vq_comparison_end_reference)(comparison.get()),
          VQ_OK);
      for (int i = 20; i < 120; ++i) {
        const vq_frame frame = reference_.frame(i);
        ASSERT_EQ((reference_is_longer ? vq_comparison_add_reference : vq_comparison_add_distorted)(
                      comparison.get(), &frame),
                  VQ_OK)
            << vq_last_error();
      }
      ASSERT_EQ(vq_comparison_finish(comparison.get()), VQ_OK);
      const vq_message* summary = nullptr;
      ASSERT_EQ(vq_comparison_summary(comparison.get(), &summary), VQ_OK);
      EXPECT_EQ(vq_message_integer(summary, "reference-continues"), reference_is_longer ? 1 : 0);
      EXPECT_EQ(vq_message_integer(summary, "frames"), reference_is_longer ? 20 : 120);
      EXPECT_EQ(vq_message_integer(summary, "scored"), 20);
    }
  }
}

TEST_P(EachThreading, UnderTheReferencesTimelineEveryPairHasAMap) {
  const auto comparison = comparison_of({{"timeline", "reference"}}, GetParam() | VQ_MAPS);
  ASSERT_EQ(vq_format_set(distorted_.format.get(), "framerate", "12.5"), VQ_OK);
  for (int i = 0; i < 20; ++i) {
    const vq_frame frame = reference_.frame(i);
    ASSERT_EQ(vq_comparison_add_reference(comparison.get(), &frame), VQ_OK);
    if (i % 2 != 0) continue;
    const vq_frame halved = distorted_.frame(i);
    ASSERT_EQ(vq_comparison_add_distorted(comparison.get(), &halved), VQ_OK);
  }
  ASSERT_EQ(vq_comparison_finish(comparison.get()), VQ_OK);
  int maps = 0;
  while (const vq_message* message = vq_comparison_next(comparison.get()))
    maps += vq_message_map(message) != nullptr ? 1 : 0;
  EXPECT_EQ(maps, 20);
}

TEST_P(EachThreading, AFailureStaysAndEveryFrameIsReleasedOnce) {
  ASSERT_EQ(vq_format_set(distorted_.format.get(), "colorimetry", "bt2100-pq"), VQ_OK);
  const auto comparison = comparison_of({}, GetParam());
  for (int i = 0; i < 30; ++i) add_pair(comparison.get(), reference_, i, distorted_, i);
  for (int again = 0; again < 2; ++again) {
    EXPECT_EQ(vq_comparison_finish(comparison.get()), VQ_FAILED);
    EXPECT_TRUE(error_says("HDR cannot be compared with SDR"));
  }
  EXPECT_EQ(reference_.lent, 0);
  EXPECT_EQ(distorted_.lent, 0);
}

TEST_P(EachThreading, MemoryThatIsReusedIsNoticedUnlessItIsCopied) {
  for (const bool copied : {false, true}) {
    const auto comparison = comparison_of({}, GetParam());
    vq_frame frame = reference_.frame(0);
    if (copied) frame.release = nullptr;
    ASSERT_EQ(vq_comparison_add_reference(comparison.get(), &frame), VQ_OK);
    const std::vector<uint8_t> before = reference_.samples;
    std::ranges::reverse(reference_.samples);
    frame = {.format = frame.format, .planes = {{before.data(), frame.planes[0].stride}}};
    vq_comparison_add_distorted(comparison.get(), &frame);
    EXPECT_EQ(vq_comparison_finish(comparison.get()), copied ? VQ_OK : VQ_FAILED);
    if (copied) {
      EXPECT_EQ(read_column(comparison.get(), "vq-frame", "ssim"), std::vector{1.0});
    } else {
      EXPECT_TRUE(error_says("reference frame 0 changed before its release"));
    }
  }
}

TEST_P(EachThreading, EachFrameHasItsOwnMap) {
  const auto comparison = comparison_of({{"metrics", "ssim"}}, GetParam() | VQ_MAPS);
  int maps = 0;
  for (int i = 0; i <= 40; ++i) {
    ASSERT_EQ(i < 40 ? add_pair(comparison.get(), reference_, i, distorted_, i)
                     : vq_comparison_finish(comparison.get()),
              VQ_OK);
    while (const vq_message* message = vq_comparison_next(comparison.get())) {
      const vq_map* map = vq_message_map(message);
      ASSERT_EQ(map != nullptr, vq_message_name(message) == std::string_view("vq-frame"));
      if (map == nullptr) continue;
      const Plain errors({map->columns, map->rows},
                         [&](int x, int y) { return map->values[y * map->stride / 4 + x]; });
      EXPECT_NEAR(1 - errors.mean(), vq_message_number(message, "ssim"), 1e-6);
      ++maps;
    }
  }
  EXPECT_EQ(maps, 40);
}

TEST_P(EachThreading, CallsOutOfOrderAndAnEmptySide) {
  const auto comparison = comparison_of({}, GetParam());
  vq_frame frame = reference_.frame(0);
  frame.duration = -1;
  EXPECT_EQ(vq_comparison_add_reference(comparison.get(), &frame), VQ_INVALID);
  EXPECT_EQ(add_pair(comparison.get(), reference_, 0, distorted_, 0), VQ_OK);
  EXPECT_EQ(vq_comparison_finish(comparison.get()), VQ_OK);
  EXPECT_EQ(vq_comparison_finish(comparison.get()), VQ_OK);
  EXPECT_EQ(add_pair(comparison.get(), reference_, 1, distorted_, 1), VQ_INVALID);
  EXPECT_EQ(reference_.lent, 0);
  const vq_message* summary = nullptr;
  ASSERT_EQ(vq_comparison_summary(comparison.get(), &summary), VQ_OK);
  EXPECT_EQ(vq_message_integer(summary, "scored"), 1);
  EXPECT_EQ(vq_message_type(summary, "final"), VQ_BOOLEAN);

  EXPECT_EQ(vq_comparison_finish(comparison_of({}, GetParam()).get()), VQ_FAILED);
  EXPECT_TRUE(error_says("The reference stream is empty"));
}

TEST_P(EachThreading, TheLogHasOneLineForEachDecision) {
  struct Lines {
    std::mutex mutex;
    std::vector<std::string> decisions;
  } lines;
  const auto settings = settings_of({{"align", "auto"}});
  const auto log = [](void* context, const char* category, int level, const char* text) {
    const std::lock_guard lock(static_cast<Lines*>(context)->mutex);
    if (category == std::string_view("pairing") && level == 6)
      static_cast<Lines*>(context)->decisions.emplace_back(text);
  };
  ASSERT_EQ(vq_settings_set_log(settings.get(), 6, log, &lines), VQ_OK);
  vq_comparison* made = nullptr;
  ASSERT_EQ(vq_comparison_new(settings.get(), GetParam(), &made), VQ_OK);
  const Handle<vq_comparison> comparison(made, vq_comparison_free);
  for (int i = 0; i < 30; ++i)
    ASSERT_EQ(add_pair(made, reference_, i, distorted_, std::min(i + 2, 29)), VQ_OK);
  ASSERT_EQ(vq_comparison_finish(made), VQ_OK);
  ASSERT_EQ(lines.decisions.size(), 30);
  EXPECT_TRUE(lines.decisions[5].starts_with(
      "frame 5 (0:00.20): reference frame 7 by the pictures; offset 80.0 ms; distance 0."))
      << lines.decisions[5];
  EXPECT_NE(lines.decisions[5].find("nearest other is reference frame"), std::string::npos);
}

INSTANTIATE_TEST_SUITE_P(Comparison, EachThreading, testing::Values(0U, unsigned{VQ_CALLER_THREAD}));

TEST(Comparison, OnTheCallersThreadStartsNoOther) {
  const auto threads = [] {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
  };
  Clip clip(0);
  const auto before = threads();
  const auto comparison = comparison_of({{"align", "auto"}}, VQ_CALLER_THREAD);
  for (int i = 0; i < 20; ++i) ASSERT_EQ(add_pair(comparison.get(), clip, i, clip, i), VQ_OK);
  EXPECT_LE(threads(), before);
  EXPECT_FALSE(read_column(comparison.get(), "vq-frame", "frame").empty());
}

TEST(Comparison, AChildMakesItsOwnAndIsRefusedItsParents) {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
  // The sanitizers need a parent with one thread. ASan's allocator stays locked in the child if another
  // thread was in it at the fork, and TSan lets no child of a process with threads start any.
  constexpr unsigned flags = VQ_CALLER_THREAD;
#else
  constexpr unsigned flags = 0;
#endif
  Clip clip(0);
  auto inherited = comparison_of({}, flags);
  for (int round = 0; round < 20; ++round) {
    ASSERT_EQ(add_pair(inherited.get(), clip, round, clip, round), VQ_OK);
    const pid_t child = fork();
    if (child == 0) {
      alarm(60);
      const bool refused =
          add_pair(inherited.get(), clip, 0, clip, 0) == VQ_INVALID && error_says("before fork()");
      inherited.reset();
      const auto own = comparison_of({});
      const bool scored = add_pair(own.get(), clip, 0, clip, 0) == VQ_OK &&
                          vq_comparison_finish(own.get()) == VQ_OK &&
                          read_column(own.get(), "vq-frame", "ssim") == std::vector{1.0};
      _exit(refused && scored ? 0 : 1);
    }
    int status = -1;
    ASSERT_EQ(waitpid(child, &status, 0), child);
    EXPECT_EQ(status, 0);
  }
  EXPECT_EQ(vq_comparison_finish(inherited.get()), VQ_OK);
  EXPECT_EQ(read_column(inherited.get(), "vq-frame", "frame").size(), 20);
}

}  // namespace
}  // namespace vq::test
