// Neither dividing a pair among threads nor keeping the reference's half changes a bit of a score or a map.
#include <thread>

#include "tests/kernels/agreement.h"

namespace vq::test {
namespace {

// A thread for each piece, started from the last.
class Threads final : public Crew {
 public:
  explicit Threads(int size) : size_(size) {}
  int size() const override { return size_; }
  void run(int count, const std::function<void(int)>& job) override {
    std::vector<std::jthread> threads;
    for (int piece = count - 1; piece >= 0; --piece) threads.emplace_back(job, piece);
  }

 private:
  int size_;
};

struct Scored {
  std::vector<double> scores;
  std::vector<float> map;
};

Scored scored(Scorer& scorer, const PicturePair& pair, const Settings& settings, Metric mapped,
              const Help& help) {
  MapLayers layers;
  const Scores scores = scorer.score(pair, settings, MapRequest{mapped, &layers}, {}, help).scores;
  Scored all;
  for (int field = 0; field < std::ssize(fields()); ++field) {
    if (scores.has(fields()[field].metric)) all.scores.push_back(scores[field]);
  }
  for (const Map& layer : layers.layers) {
    for (int y = 0; y < layer.grid().size.height; ++y)
      all.map.insert(all.map.end(), layer.row(y), layer.row(y) + layer.grid().size.width);
  }
  return all;
}

void expect_same(const Scored& got, const Scored& expected) {
  EXPECT_FALSE(expected.map.empty());
  EXPECT_EQ(got.scores, expected.scores);
  EXPECT_TRUE(got.map == expected.map);
}

// A part of the photograph, again and again.
Planes tiled(const Format& format) {
  const Planes tile = photograph({301, 211});
  Planes planes;
  for (int p = 0; p < 3; ++p) {
    planes.emplace_back(format.plane_size(p), [&](int x, int y) {
      return tile[p].or_zero(x % 301, y % 211) * format.peak() / 255;
    });
  }
  return planes;
}

Settings settings_for(MetricSet metrics, Simd level = best_level()) {
  Settings settings = all_metrics(level);
  settings.metrics = metrics;
  return settings;
}

// One scorer takes all divisions in turn, and a different pair between them, so that nothing stale can pass.
TEST(Division, ChangesNoBit) {
  const Format format = yuv({1171, 1029});
  const TestPicture a(format, tiled(format));
  const TestPicture b(format, noisy(a.codes, 6));
  const auto scorer = make_cpu_scorer();
  for (const auto& [mapped, level] : {std::pair(Metric::ssimulacra2, best_level()),
                                      {Metric::butteraugli, best_level(Simd::avx2)},
                                      {Metric::vmaf, best_level()}}) {
    SCOPED_TRACE(info(mapped).name);
    const Settings settings = settings_for({mapped, Metric::psnr}, level);
    const Scored whole = scored(*scorer, {a.picture, b.picture}, settings, mapped, {});
    for (const int size : {2, 3}) {
      Threads crew(size);
      scored(*scorer, {b.picture, a.picture}, settings, mapped, {&crew});
      expect_same(scored(*scorer, {a.picture, b.picture}, settings, mapped, {&crew}), whole);
      EXPECT_EQ(scorer->division().parts, size);
    }
  }
}

// The width leaves columns over, and the two pictures' samples differ in size.
TEST(Division, NoBitDependsOnThePairBefore) {
  const Format narrow = yuv({203, 170});
  const Format deep = yuv(narrow.size, 10);
  const TestPicture a(narrow, content(narrow));
  const TestPicture b(deep, noisy(content(deep), 20));
  const TestPicture other(deep, noisy(content(deep), 400));
  for (const Simd level : available_levels()) {
    const Settings settings = all_metrics(level);
    for (const bool swapped : {false, true}) {
      const auto score = [&](Scorer& scorer, const TestPicture& deeper) {
        return scored(
            scorer, swapped ? PicturePair{deeper.picture, a.picture} : PicturePair{a.picture, deeper.picture},
            settings, Metric::vmaf, {});
      };
      const auto scorer = make_cpu_scorer();
      const Scored first = score(*scorer, b);
      score(*scorer, other);
      expect_same(score(*scorer, b), first);
    }
  }
}

// Rows that are the same in both pictures are passed over, and the damage here ends around a part's edge.
TEST(Division, SeesDamageAtTheEdgeOfAPart) {
  const Format format = rgb({1280, 640});
  const TestPicture a(format, tiled(format));
  const Settings settings = settings_for({Metric::ssimulacra2, Metric::butteraugli, Metric::vmaf});
  const auto scorer = make_cpu_scorer();
  Threads crew(2);
  for (const int row : {314, 320}) {
    Planes scratched = a.codes;
    for (Plain& plane : scratched) std::fill_n(plane.values.begin() + row * ptrdiff_t{1280}, 900, 255);
    const TestPicture b(format, scratched);
    const Scores whole = scorer->score({a.picture, b.picture}, settings).scores;
    const Scores divided = scorer->score({a.picture, b.picture}, settings, {}, {}, {&crew}).scores;
    EXPECT_EQ(scorer->division().parts, 2);
    for (int field = 0; field < std::ssize(fields()); ++field) {
      if (whole.has(fields()[field].metric)) {
        EXPECT_EQ(divided[field], whole[field]) << fields()[field].name;
      }
    }
  }
}

TEST(Memo, ChangesNoBit) {
  const Format format = yuv({333, 203});
  const TestPicture a(format, content(format));
  const TestPicture b(format, noisy(a.codes, 6));
  const TestPicture small(yuv({160, 98}, 10), content(yuv({160, 98}, 10)));
  for (const Simd level : available_levels()) {
    for (const MetricSet& metrics :
         {MetricSet{Metric::ssimulacra2}, {Metric::ssimulacra2, Metric::butteraugli, Metric::vmaf}}) {
      const Settings settings = settings_for(metrics, level);
      const auto scorer = make_cpu_scorer();
      ReferenceMemo memo;
      for (const TestPicture* distorted : {&b, &small, &a}) {
        const PicturePair pair = {a.picture, distorted->picture};
        const Scored kept = scored(*scorer, pair, settings, Metric::ssimulacra2, {.memo = &memo});
        expect_same(kept, scored(*make_cpu_scorer(), pair, settings, Metric::ssimulacra2, {}));
      }
      EXPECT_GT(memo.bytes(), 0);
    }
  }
}

TEST(Memo, IsReadOnlyForTheSamePictureOfItsFrame) {
  const Format format = yuv({333, 203});
  const TestPicture a(format, content(format));
  const TestPicture b(format, noisy(a.codes, 6));
  const TestPicture other(format, noisy(a.codes, 20));
  const Settings settings = settings_for({Metric::ssimulacra2});
  const auto scorer = make_cpu_scorer();
  const auto score = [&](const TestPicture& reference, const Help& help) {
    return scored(*scorer, {reference.picture, b.picture}, settings, Metric::ssimulacra2, help).scores;
  };
  ReferenceMemo memo;
  const auto first = score(a, {.memo = &memo});
  const auto second = score(other, {});
  EXPECT_EQ(score(other, {.memo = &memo}), first);
  EXPECT_EQ(score(other, {.memo = &memo, .crop = Rect{2, 2, format.size}}), second);
  EXPECT_EQ(score(other, {.memo = &memo, .over_grey = true}), second);
  memo.forget();
  EXPECT_EQ(score(other, {.memo = &memo}), second);
}

#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
TEST(Memo, IsDoneWithoutIfThereIsNoRoom) {
  ReferenceMemo memo;
  EXPECT_EQ(memo.open({}, size_t{1} << 58, 1), nullptr);
  EXPECT_NE(memo.open({}, 100, 1), nullptr);
}
#endif

TEST(Memo, IsMadeByAllWhoWantIt) {
  const Format format = yuv({1280, 640});
  const TestPicture a(format, tiled(format));
  const TestPicture b(format, noisy(a.codes, 6));
  const auto score = [&](const Help& help) {
    return scored(*make_cpu_scorer(), {a.picture, b.picture}, settings_for({Metric::ssimulacra2}),
                  Metric::ssimulacra2, help);
  };
  const Scored alone = score({});
  ReferenceMemo memo;
  Threads(3).run(3, [&](int rung) {
    Threads crew(1 + rung % 2);
    expect_same(score({&crew, &memo}), alone);
  });
}

}  // namespace
}  // namespace vq::test
