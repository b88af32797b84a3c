// The scores and maps of a back end, against the plain formulas.
#include "tests/kernels/agreement.h"

namespace vq::test {
namespace {

class EachMetric : public testing::TestWithParam<Metric> {
 protected:
  static Size fitted(Size size) {
    const int least = GetParam() == Metric::ms_ssim ? 176 : 0;
    return {size.width + least, size.height + least};
  }
  static void check_noise(const Format& format, int step = 1, int shift = 0) {
    const Planes source = content(format);
    expect_plain_answer(GetParam(), {format, source, step, shift},
                        {format, noisy(source, 0.03 * format.peak())});
  }
};

TEST_P(EachMetric, OddSizes) {
  for (const Size size : {Size{19, 19}, {16, 33}, {65, 17}, {163, 141}}) check_noise(yuv(fitted(size)));
}

TEST_P(EachMetric, WiderAndTallerThanEveryTile) { check_noise(yuv({801, 291})); }

TEST_P(EachMetric, SmallestSize) {
  const int side = info(GetParam()).least_side;
  check_noise(yuv({side, side}, 8, 0, 0));
}

TEST_P(EachMetric, Layouts) {
  const Size size = fitted({67, 35});
  check_noise(yuv(size), 2);
  check_noise(yuv(size, 10), 2, 6);
  check_noise(yuv(size, 12, 1, 0));
  check_noise(yuv(size, 16, 0, 0));
  check_noise(rgb(size), 4);
  check_noise(rgb(size, 16), 3);
  check_noise(grey(size));
}

TEST_P(EachMetric, ExtremeValues) {
  for (const int depth : {8, 10, 16}) {
    const Format format = yuv(fitted({45, 23}), depth, 0, 0);
    const auto made = [&](auto value) { return TestPicture(format, Planes(3, Plain(format.size, value))); };
    const TestPicture black = made([](int, int) { return 0; });
    const TestPicture white = made([](int, int) { return 65535; });
    expect_plain_answer(GetParam(), black, white);
    expect_plain_answer(GetParam(), black, black);
    expect_plain_answer(GetParam(), white, white);
    expect_plain_answer(GetParam(), made([](int x, int y) { return (x + y) % 2 * 65535; }),
                        made([](int x, int y) { return (x / 3 + y) % 2 * 65535; }));
  }
}

TEST_P(EachMetric, DamageOnlyInTheRightHalfOfTenBits) {
  const Format format = yuv(fitted({96, 40}), 10);
  const Planes source = content(format);
  Planes damaged = noisy(source, 60);
  for (int p = 0; p < 3; ++p) {
    damaged[p] = Plain(source[p].size, [&](int x, int y) {
      return (2 * x < source[p].size.width ? source : damaged)[p](x, y);
    });
  }
  expect_plain_answer(GetParam(), {format, source}, {format, damaged});
}

TEST_P(EachMetric, HighDynamicRange) {
  for (const Transfer transfer : {Transfer::pq, Transfer::hlg}) {
    Format format = yuv(fitted({50, 30}), 10);
    format.colour = {false, Matrix::bt2020, transfer, kBt2020Primaries};
    check_noise(format);
  }
}

INSTANTIATE_TEST_SUITE_P(All, EachMetric,
                         testing::Values(Metric::psnr, Metric::ssim, Metric::ssim_fast, Metric::ssim_block,
                                         Metric::ms_ssim, Metric::psnr_hvs, Metric::ssimulacra2,
                                         Metric::butteraugli));

Plain distorted(const Plain& base, int kind, int severity) {
  const Plain blurred = kind == 3 ? filtered(base, gaussian(0.5 * severity, 8), Edge::mirror) : Plain();
  const Plain noise = kind == 1 ? noisy({base}, 6 * severity)[0] : Plain();
  return {base.size, [&](int x, int y) {
            switch (kind) {
              case 0: return base(x, y) + 5 * severity;
              case 1: return noise(x, y);
              case 2:
                return std::lerp(base(x, y), base(x / 8 * 8, y / 8 * 8), severity / 5.0) +
                       (x / 8 + y / 8) % 2 * severity;
              case 3: return blurred(x, y);
              default: return std::floor(base(x, y) / (2 << severity)) * (2 << severity);
            }
          }};
}

// Three bases, each with brightness, noise, blocking, blur and banding at five severities.
TEST(SsimFamily, DistortionMatrix) {
  for (const Metric metric : {Metric::ssim, Metric::ssim_fast, Metric::ssim_block, Metric::ms_ssim}) {
    const Format format = grey(metric == Metric::ms_ssim ? Size{177, 176} : Size{61, 45});
    const Planes bases = {{format.size, [](int, int) { return 221; }},
                          {format.size, [&](int x, int) { return 255.0 * x / format.size.width; }},
                          {format.size, [](int x, int y) { return (x / 13 + y / 9) % 2 * 220 + 16; }}};
    for (int i = 0; i < 75; ++i) {
      SCOPED_TRACE("case " + std::to_string(i));
      expect_plain_answer(metric, {format, {bases[i / 25]}},
                          {format, {distorted(bases[i / 25], i / 5 % 5, i % 5 + 1)}});
    }
  }
}

TEST(Scorer, SharingConversionsChangesNoScore) {
  const Format format = yuv({333, 181}, 10);
  const TestPicture a(format, content(format), 2, 6);
  const TestPicture b(format, noisy(content(format), 20));
  for (const auto& [scorer, level] : engines()) {
    const Scores together = scorer->score({a.picture, b.picture}, all_metrics(level)).scores;
    for (const MetricInfo& metric : metric_table()) {
      Settings alone = all_metrics(level);
      alone.metrics = {metric.id};
      EXPECT_TRUE(together.has(metric.id)) << metric.name;
      EXPECT_EQ(together[metric.id], scorer->score({a.picture, b.picture}, alone).scores[metric.id])
          << metric.name;
    }
  }
}

TEST(Scorer, RandomPicturesScoreWorseWithMoreNoise) {
  std::minstd_rand random(7);
  const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
  for (int round = 0; round < 12; ++round) {
    const Format format = yuv({1 + below(120), 1 + below(60)}, 8 + below(9), 1, below(2));
    const TestPicture source(format, content(format));
    for (const auto& [scorer, level] : engines()) {
      const auto score = [&, scorer = scorer, level = level](double noise) {
        const TestPicture other(format, noisy(source.codes, noise * format.peak(), round + 1));
        return scorer->score({source.picture, other.picture}, all_metrics(level)).scores;
      };
      const std::array scores = {score(0), score(0.02), score(0.1)};
      for (const MetricInfo& metric : metric_table()) {
        ASSERT_EQ(scores[0].has(metric.id), large_enough(metric.id, format));
        // Noise is no fault to a metric that has nothing to compare with.
        for (int i = 0; i < 2 && metric.reads_reference && scores[0].has(metric.id); ++i) {
          EXPECT_GT((scores[i][metric.id] - scores[i + 1][metric.id]) * (metric.higher_is_better ? 1 : -1), 0)
              << metric.name << " at " << to_string(format.size);
        }
      }
    }
  }
}

}  // namespace
}  // namespace vq::test
