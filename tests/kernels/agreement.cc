#include "tests/kernels/agreement.h"

namespace vq::test {
namespace {

struct Tolerance {
  double score, relative_score, map, relative_map;
};

Tolerance tolerance(Metric metric) {
  switch (metric) {
    case Metric::psnr: return {1e-9, 0, 1e-12, 1e-5};
    // A shear that lands on a half may round the other way, which moves one coefficient by one.
    case Metric::psnr_hvs: return {0.01, 0, 1e-5, 0.05};
    case Metric::ssimulacra2: return {0.01, 1e-4, 0.02, 2e-3};
    case Metric::butteraugli: return {1e-4, 2e-4, 1e-3, 5e-4};
    default: return {1e-4, 0, 0.005, 0};
  }
}

}  // namespace

testing::AssertionResult close_to(const Plain& expected, const Plain& actual, double absolute,
                                  double relative) {
  if (expected.size != actual.size)
    return testing::AssertionFailure() << to_string(actual.size) << " should be " << to_string(expected.size);
  for (size_t i = 0; i < expected.values.size(); ++i) {
    if (std::abs(expected.values[i] - actual.values[i]) <= absolute + relative * std::abs(expected.values[i]))
      continue;
    return testing::AssertionFailure() << actual.values[i] << " should be " << expected.values[i] << " at "
                                       << i % actual.size.width << "," << i / actual.size.width;
  }
  return testing::AssertionSuccess();
}

Plain flattened(const Planes& planes, const std::vector<Layer>& layers) {
  Plain sum;
  for (size_t i = layers.size(); i-- > 0;) {
    const Grid& to = layers[i].grid;
    sum = Plain(to.size, [&](int x, int y) {
      const double own = planes[i](x, y) * layers[i].weight;
      if (i + 1 == layers.size()) return own;
      const Grid& from = layers[i + 1].grid;
      return own + sum.bilinear((to.origin_x + x * to.step_x - from.origin_x) / from.step_x,
                                (to.origin_y + y * to.step_y - from.origin_y) / from.step_y);
    });
  }
  return sum;
}

Plain values_of(const Map& map) {
  return {map.grid().size, [&](int x, int y) { return map.row(y)[x]; }};
}

void expect_plain_answer(Metric metric, const TestPicture& a, const TestPicture& b) {
  const Format& format = a.picture.format;
  const Answer answer = plain_answer(metric, a, b);
  const Plan plan(format, b.picture.format, {{metric}});
  const Plain expected_map = flattened(answer.layers, plan.tasks.at(0).layers);
  const Tolerance allowed = tolerance(metric);
  for (const auto& [scorer, level] : engines()) {
    const Settings settings = {{metric}, level};
    SCOPED_TRACE(info(metric).name + (" on " + scorer->name(settings)) + " at " + to_string(format.size) +
                 ", depth " + std::to_string(format.depth));
    MapLayers map;
    const Scores scores = scorer->score({a.picture, b.picture}, settings, MapRequest{metric, &map}).scores;
    for (size_t i = 0; i < fields().size(); ++i) {
      const std::string& name = fields()[i].name;
      ASSERT_EQ(scores.has(static_cast<int>(i)), answer.scores.contains(name)) << name;
      if (!answer.scores.contains(name)) continue;
      const double expected = answer.scores.at(name);
      EXPECT_NEAR(scores[static_cast<int>(i)], expected,
                  allowed.score + allowed.relative_score * std::abs(expected))
          << name;
    }
    EXPECT_TRUE(close_to(expected_map, values_of(map.layers.at(0)), allowed.map, allowed.relative_map));
    EXPECT_TRUE(scores == scorer->score({a.picture, b.picture}, settings).scores)
        << "the map changed the scores";
  }
}

}  // namespace vq::test
