// What vq.h promises of settings, formats and the layouts of frames.
#include <cstring>

#include "tests/interface/handles.h"

namespace vq::test {
namespace {

TEST(Settings, BadValuesAreRefusedByNameAndChangeNothing) {
  const auto settings =
      settings_of({{"metrics", "psnr,ssim-fast"}, {"frame-messages", "Yes"}, {"threads", "0x2"}});
  const std::vector<std::array<const char*, 3>> cases = {
      {"metrics", "psnr+vmav", "\"psnr+vmav\" is not any of psnr, ssim,"},
      {"metrics", "1048576", "is not any of"},
      {"align", "2.5", "is not one of time, index"},
      {"interval", "0", "a whole number from 1 to"},
      {"threads", "-1", "from 0 to 1024"},
      {"offset", "0.04", "a whole number of nanoseconds"},
      {"offset", "", "a whole number"},
      {"intensity-target", "nan", "a number from 1 to 10000"},
      {"analysis-size", "big", "Bad value for analysis-size"},
      {"reference-colorimetry", "9:9:9:9", "is not a colorimetry"},
      {"vmaf-model", "/absent.json", "/absent.json"},
      {"independent", "true", "only for a pipeline"},
      {"colour", "1", "no property called \"colour\""}};
  for (const auto& [name, value, words] : cases) {
    EXPECT_EQ(vq_settings_set(settings.get(), name, value), VQ_INVALID) << name;
    EXPECT_TRUE(error_says(words));
  }
  vq_scorer* made = nullptr;
  ASSERT_EQ(vq_scorer_new(settings.get(), 0, &made), VQ_OK);
  const Handle<vq_scorer> scorer(made, vq_scorer_free);
  Clip clip(0);
  const vq_frame frame = clip.frame(0);
  const vq_message* scores = nullptr;
  ASSERT_EQ(vq_scorer_score(made, &frame, &frame, &scores), VQ_OK);
  EXPECT_EQ(vq_message_number(scores, "ssim-fast"), 1);
  EXPECT_EQ(vq_message_type(scores, "ssim"), VQ_NONE);
}

TEST(Interface, NullAndMalformedArgumentsAreInvalid) {
  vq_format* format = nullptr;
  EXPECT_EQ(vq_settings_new(nullptr), VQ_INVALID);
  EXPECT_EQ(vq_settings_set(nullptr, "align", "auto"), VQ_INVALID);
  EXPECT_EQ(vq_settings_set(settings_of({}).get(), "align", nullptr), VQ_INVALID);
  EXPECT_EQ(vq_format_new(nullptr, 8, 8, &format), VQ_INVALID);
  EXPECT_EQ(vq_format_new("", 8, 8, &format), VQ_INVALID);
  EXPECT_EQ(vq_format_new("yuv420p", 16385, 8, &format), VQ_INVALID);
  EXPECT_EQ(vq_format_new("yuv420p", 8, 0, &format), VQ_INVALID);
  EXPECT_EQ(format, nullptr);
  EXPECT_EQ(vq_format_set(format_named("nv12", {8, 8}).get(), "framerate", "25/0"), VQ_INVALID);
  EXPECT_EQ(vq_comparison_finish(nullptr), VQ_INVALID);
  EXPECT_EQ(vq_comparison_add_distorted(comparison_of({}).get(), nullptr), VQ_INVALID);
  EXPECT_EQ(vq_comparison_next(nullptr), nullptr);
  EXPECT_TRUE(std::isnan(vq_message_number(nullptr, "psnr")));

  Clip clip(0);
  const auto scorer = scorer_of({{"metrics", "psnr+ms-ssim"}});
  const vq_frame good = clip.frame(0);
  vq_frame bad = good;
  const vq_message* scores = nullptr;
  bad.planes[0].stride = 0;
  EXPECT_EQ(vq_scorer_score(scorer.get(), &good, &bad, &scores), VQ_INVALID);
  EXPECT_TRUE(error_says("The distorted frame has a stride shorter than a row in plane 0"));
  EXPECT_EQ(vq_scorer_score(scorer.get(), &good, &good, &scores), VQ_FAILED);
  EXPECT_TRUE(error_says("too small for ms-ssim"));
  EXPECT_EQ(scores, nullptr);
}

// A picture in memory of just the size that it needs.
struct LaidOut {
  // `planes` has a letter for each sample of a pixel: the component that it is, from 0, or x.
  LaidOut(const char* name, const std::vector<std::string>& planes, const Planes& codes, int shift,
          std::minstd_rand* random)
      : format(format_named(name, codes[0].size)), frame{format.get()} {
    const auto below = [&](int limit) {
      return random != nullptr ? static_cast<int>((*random)() % limit) : 0;
    };
    for (size_t p = 0; p < planes.size(); ++p) {
      const auto [width, height, samples, bytes] = vq_format_plane(format.get(), p);
      const ptrdiff_t step = samples * bytes + std::array{0, 0, 1, 2, 4, 40}[below(6)];
      const ptrdiff_t stride = step * width + below(5);
      const bool mirrored = below(4) == 1;
      const bool upside_down = below(3) == 1;
      std::vector<uint8_t>& own =
          memory.emplace_back(stride * (height - 1) + step * (width - 1) + samples * bytes);
      uint8_t* first =
          own.data() + (upside_down ? stride * (height - 1) : 0) + (mirrored ? step * (width - 1) : 0);
      const vq_plane& plane =
          frame.planes[p] = {first, upside_down ? -stride : stride, mirrored ? -step : step};
      for (int i = 0; i < width * height * samples; ++i) {
        const int x = i / samples % width;
        const int y = i / samples / width;
        const char letter = planes[p][(x * samples + i % samples) % planes[p].size()];
        if (letter == 'x') continue;
        const Plain& component = codes[letter - '0'];
        const auto value = static_cast<uint16_t>(
            static_cast<int>(component.or_edge(component.size.width * 2 <= width ? x / 2 : x, y)) << shift);
        std::memcpy(first + y * plane.stride + x * plane.step + ptrdiff_t{i % samples} * bytes, &value,
                    bytes);
      }
    }
  }

  Handle<vq_format> format;
  vq_frame frame;
  std::vector<std::vector<uint8_t>> memory;
};

TEST(Frames, EveryLayoutAtRandomStridesAndStepsScoresAsPlainPlanesDo) {
  struct Case {
    const char* name;
    std::vector<std::string> planes;
    const char* plain;
    Format format;
    int shift = 0;
  };
  const Size size = {37, 23};
  const std::vector<Case> cases = {{"I420", {"0", "1", "2"}, "yuv420p", yuv(size)},
                                   {"yuv422p10le", {"0", "1", "2"}, "I422_10LE", yuv(size, 10, 1, 0)},
                                   {"nv12", {"0", "12"}, "yuv420p", yuv(size)},
                                   {"NV21", {"0", "21"}, "yuv420p", yuv(size)},
                                   {"nv24", {"0", "12"}, "yuv444p", yuv(size, 8, 0, 0)},
                                   {"p010le", {"0", "12"}, "yuv420p10le", yuv(size, 10), 6},
                                   {"uyvy422", {"1020"}, "yuv422p", yuv(size, 8, 1, 0)},
                                   {"YUY2", {"0102"}, "yuv422p", yuv(size, 8, 1, 0)},
                                   {"rgb24", {"012"}, "gbrp", rgb(size)},
                                   {"abgr", {"x210"}, "gbrp", rgb(size)},
                                   {"bgr48le", {"210"}, "gbrp16le", rgb(size, 16)},
                                   {"gray14le", {"0"}, "gray14le", grey(size, 14)}};
  std::minstd_rand random(11);
  const auto scorer = scorer_of({{"metrics", "psnr+ssimulacra2"}});
  const auto score = [&](const LaidOut& a, const LaidOut& b) {
    const vq_message* scores = nullptr;
    EXPECT_EQ(vq_scorer_score(scorer.get(), &a.frame, &b.frame, &scores), VQ_OK) << vq_last_error();
    return std::array{vq_message_number(scores, "psnr"), vq_message_number(scores, "ssimulacra2")};
  };
  for (const auto& [name, planes, plain, format, shift] : cases) {
    const Planes source = TestPicture(format, content(format)).codes;
    const Planes damaged = TestPicture(format, noisy(source, format.peak() / 30.0)).codes;
    using Letters = std::vector<std::string>;
    const Letters order = format.family == Family::grey  ? Letters{"0"}
                          : format.family == Family::rgb ? Letters{"1", "2", "0"}
                                                         : Letters{"0", "1", "2"};
    const LaidOut reference(plain, order, source, 0, nullptr);
    const auto expected = score(reference, {plain, order, damaged, 0, nullptr});
    EXPECT_LT(expected[0], 45);
    for (int round = 0; round < 20; ++round)
      EXPECT_EQ(score(reference, {name, planes, damaged, shift, &random}), expected)
          << name << " in round " << round;
  }
}

TEST(Scorer, AnotherPairScoresTheSameAndABrokenPromiseIsSeen) {
  const Planes first = {photograph({160, 120})[1]};
  const LaidOut a("gray", {"0"}, first, 0, nullptr);
  const LaidOut b("gray", {"0"}, TestPicture(grey({160, 120}), noisy(first, 5)).codes, 0, nullptr);
  const LaidOut c("gray", {"0"}, TestPicture(grey({160, 120}), noisy(first, 15)).codes, 0, nullptr);
  const Texts properties = {{"metrics", "ssimulacra2"}};
  const auto score = [](auto* function, vq_scorer* scorer, const LaidOut& reference,
                        const LaidOut& distorted) {
    const vq_message* scores = nullptr;
    EXPECT_EQ(function(scorer, &reference.frame, &distorted.frame, &scores), VQ_OK);
    return vq_message_number(scores, "ssimulacra2");
  };
  const auto scorer = scorer_of(properties);
  for (const auto& [reference, distorted] : {std::pair(&a, &b), {&a, &c}, {&a, &b}, {&c, &b}, {&c, &a}}) {
    EXPECT_EQ(score(vq_scorer_score_another, scorer.get(), *reference, *distorted),
              score(vq_scorer_score, scorer_of(properties).get(), *reference, *distorted));
  }
}

TEST(Scorer, FindsBarsAndSaysSo) {
  const Plain picture = photograph({320, 180})[1];
  const Plain boxed({320, 240}, [&](int x, int y) { return picture.or_zero(x, y - 30); });
  const LaidOut reference("gray", {"0"}, {picture}, 0, nullptr);
  const LaidOut distorted("gray", {"0"}, {boxed}, 0, nullptr);
  const auto scorer = scorer_of({});
  const vq_message* scores = nullptr;
  ASSERT_EQ(vq_scorer_score(scorer.get(), &reference.frame, &distorted.frame, &scores), VQ_OK);
  EXPECT_EQ(vq_message_number(scores, "ssim"), 1);
  EXPECT_STREQ(vq_message_text(vq_scorer_finding(scorer.get(), 0), "code"), "bars");
  ASSERT_EQ(vq_scorer_score(scorer.get(), &reference.frame, &reference.frame, &scores), VQ_OK);
  EXPECT_EQ(vq_scorer_finding(scorer.get(), 0), nullptr);
}

}  // namespace
}  // namespace vq::test
