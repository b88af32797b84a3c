// ColorVideoVDP against its plain formula, and its runs against single pairs.
#include "tests/kernels/agreement.h"

namespace vq::test {
namespace {

// A pan, with noise and a flickering stripe on the distorted side. `darkness` divides the levels.
Sequence panning(const Format& format, int frames, Format distorted = {}, double darkness = 1, int step = 1,
                 int shift = 0) {
  if (distorted.size.empty()) distorted = format;
  const auto frame_of = [&](const Format& of, int frame) {
    Format wider = of;
    wider.size.width += 2 * frames;
    Planes planes = content(wider);
    for (int p = 0; p < std::ssize(planes); ++p) {
      const double zero = (of.family == Family::yuv && p > 0 ? 128 : 16) << (of.depth - 8);
      planes[p] = Plain(of.plane_size(p),
                        [&](int x, int y) { return zero + (planes[p](x + frame, y) - zero) / darkness; });
    }
    return planes;
  };
  Sequence pairs;
  for (int i = 0; i < frames; ++i) {
    Planes damaged = noisy(frame_of(distorted, i), 0.02 * distorted.peak() / darkness, i + 1);
    const double flicker = i % 3 * 0.02 * distorted.peak() / darkness;
    damaged[0] = Plain(distorted.size, [&](int x, int y) {
      return damaged[0](x, y) + (3 * y < distorted.size.height ? flicker : 0);
    });
    pairs.push_back({TestPicture(format, frame_of(format, i), step, shift), TestPicture(distorted, damaged)});
  }
  return pairs;
}

Settings viewing(double rate, Simd level, const std::shared_ptr<const Display>& display = nullptr) {
  return Settings{
      .metrics = {Metric::cvvdp}, .simd = level, .vision = all_metrics().vision, .display = display}
      .at_rate(rate);
}

PicturePair pair_at(const Sequence& pairs, int index) {
  return {pairs[index][0].picture, pairs[index][1].picture};
}

Neighbours around(const Sequence& pairs, int index, const Settings& settings) {
  const int before = std::min(index, settings.reach().before);
  Neighbours neighbours = {{before, index + 1 < std::ssize(pairs) ? 1 : 0, before}};
  for (int at = -before; at <= neighbours.present.after; ++at)
    neighbours.pictures[at] = &pairs[index + at][0].picture;
  for (int at = -before; at < 0; ++at) neighbours.distorted[at] = &pairs[index + at][1].picture;
  return neighbours;
}

void expect_formula(const Sequence& pairs, int index, double rate,
                    const std::shared_ptr<const Display>& display = nullptr) {
  const Format& format = pairs[0][0].picture.format;
  const Plan plan(format, pairs[0][1].picture.format, viewing(rate, best_level(), display));
  const FeatureTask& task = plan.tasks.at(0);
  const Answer answer =
      plain_cvvdp(std::span(pairs).first(index + 1), pairs.size() == 1, rate, *task.vision, *task.display);
  ASSERT_EQ(answer.layers.size(), task.layers.size());
  const Plain expected_map = flattened(answer.layers, task.layers);
  for (const auto& [scorer, level] : engines()) {
    const Settings settings = viewing(rate, level, display);
    SCOPED_TRACE(scorer->name(settings) + " at " + to_string(format.size) + ", frame " +
                 std::to_string(index));
    MapLayers map;
    const Neighbours neighbours = around(pairs, index, settings);
    const Scores scores =
        scorer->score(pair_at(pairs, index), settings, MapRequest{Metric::cvvdp, &map}, neighbours).scores;
    EXPECT_NEAR(scores[Metric::cvvdp], answer.scores.at("cvvdp"), 0.001);
    EXPECT_TRUE(
        close_to(expected_map, values_of(map.layers.at(0)), 0.002 * expected_map.mean() + 1e-4, 0.005));
    EXPECT_TRUE(scores == scorer->score(pair_at(pairs, index), settings, {}, neighbours).scores);
  }
}

TEST(Cvvdp, ImagesOfEveryParityAndOfTheLeastSize) {
  for (const Size size : {Size{4, 4},
                          {5, 4},
                          {7, 7},
                          {14, 13},
                          {13, 14},
                          {16, 33},
                          {65, 17},
                          {163, 141},
                          {641, 4},
                          {1303, 18},
                          {966, 35}})
    expect_formula(panning(yuv(size), 1), 0, 25);
}

TEST(Cvvdp, VideoFromItsFirstFrameToAFullHistory) {
  const Sequence pairs = panning(yuv({46, 35}), 33);
  for (const auto& [index, rate] : {std::pair(0, 25.0), {3, 25}, {10, 23.976}, {4, 5}, {18, 60}, {32, 120}})
    expect_formula(pairs, index, rate);
}

TEST(Cvvdp, Layouts) {
  const Size size = {37, 22};
  Format woven = yuv({36, 24});
  woven.interlaced = true;
  expect_formula(panning(yuv(size), 4, {}, 1, 2), 3, 10);
  expect_formula(panning(yuv(size, 10), 4, yuv(size), 1, 2, 6), 3, 10);
  expect_formula(panning(yuv(size, 12, 1, 0), 4), 3, 10);
  expect_formula(panning(rgb(size), 4, rgb(size, 16), 1, 4), 3, 10);
  expect_formula(panning(grey(size), 4), 3, 10);
  Format centred = yuv({650, 10});
  centred.site_x = 0.5;
  expect_formula(panning(centred, 2, {}, 1, 2), 1, 8);
  expect_formula(panning(woven, 4, {}, 1, 2), 3, 10);
}

TEST(Cvvdp, EveryCurveInBrightAndInDarkScenes) {
  const VisionModel& vision = *all_metrics().vision;
  Display gamma = vision.sdr;
  gamma.curve = Display::Curve::gamma;
  gamma.gamma = 2.2;
  Display brightest = vision.pq;
  brightest.peak = 10000;
  for (Display display : {vision.sdr, gamma, vision.pq, brightest, vision.hlg}) {
    Format format = yuv({34, 30}, 10);
    if (!display.shows({}))
      format.colour = {false, Matrix::bt2020,
                       display.curve == Display::Curve::pq ? Transfer::pq : Transfer::hlg, kBt2020Primaries};
    for (const auto& [darkness, exposure] : {std::pair(1, 1.0), {8, 1}, {1, 3}, {1, 0.5}}) {
      SCOPED_TRACE("curve " + std::to_string(static_cast<int>(display.curve)) + ", darkness " +
                   std::to_string(darkness) + ", exposure " + std::to_string(exposure));
      display.exposure = exposure;
      expect_formula(panning(format, 3, {}, darkness), 2, 8, std::make_shared<Display>(display));
    }
  }
}

TEST(Cvvdp, BandsEndAtTheLowestFrequencyThatIsSeen) {
  Display near = all_metrics().vision->sdr;
  near.pixels_per_degree = 2;
  expect_formula(panning(yuv({90, 70}), 2), 1, 30, std::make_shared<Display>(near));
  near.pixels_per_degree = Display::kMostPixelsPerDegree;
  const Format largest = yuv({kMaxSide, kMaxSide});
  EXPECT_EQ(Plan(largest, largest, viewing(30, best_level(), std::make_shared<Display>(near)))
                .tasks.at(0)
                .layers.size(),
            kMaxLayers);
}

TEST(Cvvdp, ACopyScoresTenAndAFlashStaysFinite) {
  Format format = yuv({41, 23}, 10, 0, 0);
  format.colour = {false, Matrix::bt2020, Transfer::pq, kBt2020Primaries};
  Sequence copies;
  Sequence flashes;
  for (int i = 0; i < 9; ++i) {
    const auto spots = [&](int phase) {
      const Plain grey(format.size, [](int, int) { return 512; });
      const auto level = [&](int x, int y) { return (i + phase) % 4 == 0 && (x + y) % 7 == 0 ? 1023 : 0; };
      return TestPicture(format, {Plain(format.size, level), grey, grey});
    };
    copies.push_back({spots(0), spots(0)});
    flashes.push_back({spots(0), spots(1)});
  }
  for (const auto& [scorer, level] : engines()) {
    const Settings settings = viewing(30, level);
    for (int i = 0; i < 9; ++i) {
      EXPECT_EQ(
          scorer->score(pair_at(copies, i), settings, {}, around(copies, i, settings)).scores[Metric::cvvdp],
          10);
      EXPECT_LT(scorer->score(pair_at(flashes, i), settings, {}, around(flashes, i, settings))
                    .scores[Metric::cvvdp],
                7);
    }
  }
}

TEST(Cvvdp, ARunGivesTheBitsOfSinglePairs) {
  const Format format = yuv({70, 38});
  for (const Format& distorted : {format, yuv({36, 20})}) {
    const Sequence pairs = panning(format, 20, distorted, 1, 2);
    for (const auto& [scorer, level] : engines()) {
      const Settings settings = viewing(25, level);
      for (const auto& [first, upcoming] : {std::pair(0, std::vector{1, 2, 3}), {6, {1, 4, 12}}, {18, {1}}}) {
        std::vector<Neighbours::Run::Pair> later;
        for (int at = 1; at <= upcoming.back(); ++at) later.push_back({pair_at(pairs, first + at)});
        std::vector<Scores> together;
        const auto score = [&, scorer = scorer, first = first, upcoming = upcoming](int turn, bool in_run) {
          const int index = first + (turn > 0 ? upcoming[turn - 1] : 0);
          Neighbours neighbours = around(pairs, index, settings);
          if (in_run)
            neighbours.run = turn == 0 ? Neighbours::Run{upcoming, later} : Neighbours::Run{.turn = turn};
          return scorer->score(pair_at(pairs, index), settings, {}, neighbours).scores;
        };
        for (int turn = 0; turn <= std::ssize(upcoming); ++turn) together.push_back(score(turn, true));
        for (int turn = 0; turn <= std::ssize(upcoming); ++turn)
          EXPECT_TRUE(together[turn] == score(turn, false)) << turn;
        EXPECT_FALSE(together[0] == together[1]);
      }
    }
  }
}

}  // namespace
}  // namespace vq::test
