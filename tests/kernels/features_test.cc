// The features on every engine: odd sizes and layouts against the portable code, and CAMBI against its
// formula. The reference programs' answers are in tests/e2e/test_sequences.py.
#include "kernels/metrics/cambi.h"
#include "kernels/prepare/plan.h"
#include "tests/kernels/agreement.h"

namespace vq::test {
namespace {

Settings all_features(Simd level) {
  Settings settings = all_metrics(level);
  settings.metrics = {Metric::vmaf, Metric::vmaf_neg, Metric::cambi, Metric::xpsnr};
  settings.names_features = true;
  return settings.at_rate(60);
}

Planes banded(Planes planes, double step) {
  for (Plain& plane : planes)
    plane = each([&](double value) { return std::floor(value / 4 / step) * step + 20 * step; }, plane);
  return planes;
}

struct Scene {
  Scene(const Format& format, int step, int shift)
      : reference(format, banded(content(format), format.peak() / 1023.0), step, shift),
        distorted(format, banded(content(format), (format.peak() + 1) / 256.0), step, shift),
        other(format, noisy(reference.codes, format.peak() / 30.0), step, shift) {}

  Measurement score(Scorer& scorer, const Settings& settings, std::optional<MapRequest> map = {}) const {
    Neighbours neighbours = {{2, 1}};
    neighbours.pictures[-2] = &distorted.picture;
    neighbours.pictures[-1] = neighbours.pictures[1] = &other.picture;
    return scorer.score({reference.picture, distorted.picture}, settings, map, neighbours);
  }

  TestPicture reference;
  TestPicture distorted;
  TestPicture other;
};

void expect_alike(const Measurement& expected, const Measurement& actual) {
  ASSERT_EQ(expected.features.size(), actual.features.size());
  ASSERT_GE(actual.features.size(), 30);
  for (size_t i = 0; i < actual.features.size(); ++i) {
    const auto& [name, value] = expected.features[i];
    EXPECT_NEAR(actual.features[i].second, value, 5e-4 * (1 + value)) << name;
  }
  for (int field = field_index(Metric::cambi); field < std::ssize(fields()); ++field) {
    EXPECT_EQ(actual.scores.has(field), expected.scores.has(field));
    EXPECT_NEAR(actual.scores[field], expected.scores[field], 3e-4) << fields()[field].name;
  }
}

TEST(Features, EveryEngineAndLayoutAgreesWithThePortableCodeOnPlainPlanes) {
  const std::vector<std::tuple<Format, int, int>> cases = {{yuv({33, 33}), 1, 0},
                                                           {yuv({127, 97}), 2, 0},
                                                           {yuv({129, 98}, 10), 2, 6},
                                                           {yuv({257, 99}, 12, 1, 0), 1, 0},
                                                           {yuv({263, 262}, 16, 0, 0), 1, 0},
                                                           {rgb({101, 96}), 4, 0},
                                                           {grey({1001, 41}), 1, 0}};
  const std::unique_ptr<Scorer> portable = make_cpu_scorer();
  for (const auto& [format, step, shift] : cases) {
    const Measurement expected = Scene(format, 1, 0).score(*portable, all_features(Simd::scalar));
    const Scene scene(format, step, shift);
    for (const auto& [scorer, level] : engines()) {
      SCOPED_TRACE(scorer->name(all_features(level)) + " at " + to_string(format.size));
      expect_alike(expected, scene.score(*scorer, all_features(level)));
    }
  }
}

TEST(Features, NeitherMapsNorSharingChangeAScore) {
  const Scene scene(yuv({203, 131}), 1, 0);
  for (const Metric metric : {Metric::vmaf, Metric::vmaf_neg, Metric::cambi, Metric::xpsnr}) {
    MapLayers portable;
    scene.score(*make_cpu_scorer(), all_features(Simd::scalar), MapRequest{metric, &portable});
    const Plain expected = values_of(portable.layers.at(0));
    EXPECT_GT(expected.mean(), 0);
    for (const auto& [scorer, level] : engines()) {
      Settings settings = all_features(level);
      SCOPED_TRACE(info(metric).name + (" on " + scorer->name(settings)));
      MapLayers map;
      const double together = scene.score(*scorer, settings, MapRequest{metric, &map}).scores[metric];
      const Plain apart =
          each([](double a, double b) { return std::abs(a - b); }, expected, values_of(map.layers.at(0)));
      EXPECT_LT(apart.mean(), 0.005 * expected.mean());
      settings.metrics = {metric};
      EXPECT_EQ(scene.score(*scorer, settings).scores[metric], together);
    }
  }
}

TEST(Features, VmafsMapLiesOnTheDamageAndHoldsTheLostPoints) {
  const Format format = grey({256, 128});
  const Plain source = content(format)[0];
  const Plain blurred = filtered(source, gaussian(2, 6), Edge::mirror);
  const TestPicture a(format, {source});
  const TestPicture b(format,
                      {Plain(format.size, [&](int x, int y) { return (x < 160 ? source : blurred)(x, y); })});
  for (const auto& [scorer, level] : engines()) {
    MapLayers map;
    const double best = scorer->score({a.picture, a.picture}, all_features(level)).scores[Metric::vmaf];
    const double score =
        scorer->score({a.picture, b.picture}, all_features(level), MapRequest{Metric::vmaf, &map})
            .scores[Metric::vmaf];
    const Plain points = values_of(map.layers.at(0));
    EXPECT_NEAR(points.mean(), best - score, 0.1 * (best - score));
    EXPECT_LT(Plain({100, 128}, [&](int x, int y) { return points(x, y); }).mean(), 0.01 * points.mean());
  }
}

Plain mode_filtered(const Plain& plane) {
  const auto mode = [](double a, double b, double c) {
    return a == b || a == c ? a : b == c ? b : std::min({a, b, c});
  };
  const Plain across(plane.size, [&](int x, int y) {
    return plane.has(x - 1, y) && plane.has(x + 1, y) ? mode(plane(x - 1, y), plane(x, y), plane(x + 1, y))
                                                      : plane(x, y);
  });
  return {plane.size, [&](int x, int y) {
            return plane.has(x, y - 1) && plane.has(x, y + 1)
                       ? mode(across(x, y - 1), across(x, y), across(x, y + 1))
                       : plane(x, y);
          }};
}

double plain_cambi(Plain levels) {
  const Plan plan(grey(levels.size, 10), grey(levels.size, 10), {{Metric::cambi}});
  const FeatureTask& task = plan.tasks.at(0);
  const CambiGeometry geometry(task);
  const auto window_sum = [](int x, int y, int radius, auto value) {
    double sum = 0;
    for (int j = y - radius; j <= y + radius; ++j) {
      for (int i = x - radius; i <= x + radius; ++i) sum += value(i, j);
    }
    return sum;
  };
  Plain flat(levels.size, [&](int x, int y) {
    return window_sum(x, y, kCambiMaskRadius, [&](int i, int j) {
             return levels.has(i, j) && levels(i, j) == levels.or_edge(i + 1, j) &&
                    levels(i, j) == levels.or_edge(i, j + 1);
           }) >= geometry.least_flat;
  });
  double score = 0;
  for (int scale = 0; scale < kCambiScales; ++scale) {
    for (Plain* plane : {&levels, &flat}) {
      if (scale > 0)
        *plane = Plain(task.layers[scale].grid.size, [&](int x, int y) { return (*plane)(2 * x, 2 * y); });
    }
    levels = mode_filtered(levels);
    Plain values(levels.size, [&](int x, int y) {
      const auto count = [&](int step) {
        return window_sum(x, y, geometry.radius, [&](int i, int j) {
          return flat.or_zero(i, j) != 0 && levels(i, j) == levels(x, y) + step;
        });
      };
      double most = 0;
      for (int d = 1; d <= kCambiSteps && flat(x, y) != 0; ++d) {
        const double other = levels(x, y) <= geometry.highest[d - 1] ? std::max(count(d), count(-d)) : 0;
        most = std::max(most, d * count(0) * other / (count(0) + other));
      }
      return most / std::pow(2 * geometry.radius + 1, 2);
    });
    std::ranges::sort(values.values, std::greater());
    const int top = cambi_top_count(task, scale);
    score += (16 >> scale) * std::accumulate(values.values.begin(), values.values.begin() + top, 0.0) / top;
  }
  return score;
}

TEST(Features, CambiFollowsItsFormulaOnRandomBands) {
  std::minstd_rand random(3);
  const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
  for (int round = 0; round < 8; ++round) {
    const Format format = grey({96 + below(300), 96 + below(200)}, 10);
    const int base = below(520);
    const int width = 3 + below(9);
    const int step = 1 + below(4);
    const TestPicture picture(format, {Plain(format.size, [&](int x, int y) {
                                return base + (x + y * (round % 3) / 3) / width * step +
                                       (below(40) < round % 4 ? 1 : 0);
                              })});
    const double expected = plain_cambi(picture.codes[0]);
    for (const auto& [scorer, level] : engines()) {
      EXPECT_NEAR(
          scorer->score({picture.picture, picture.picture}, {{Metric::cambi}, level}).scores[Metric::cambi],
          expected, 3e-4)
          << scorer->name({{}, level}) << " in round " << round;
    }
  }
}

}  // namespace
}  // namespace vq::test
