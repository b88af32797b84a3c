// Fields, ignored parts, another compared size and other primaries, on every back end.
#include "kernels/prepare/alpha.h"
#include "kernels/prepare/preparer.h"
#include "tests/kernels/agreement.h"

namespace vq::test {
namespace {

Format interlaced(Format format) {
  format.interlaced = true;
  return format;
}

// Each field is flat, and the two have other colours. Filtering them together shows at once.
TestPicture striped(const Format& format) {
  Planes planes;
  for (int p = 0; p < 3; ++p) {
    planes.emplace_back(format.plane_size(p), [&](int /*x*/, int y) {
      return (y % 2 == format.first_row(p, 0) ? 90 + 10 * p : 170 - 10 * p) << (format.depth - 8);
    });
  }
  return {format, planes};
}

void expect_equal(const PicturePair& pair, Settings settings) {
  for (const auto& [scorer, level] : engines()) {
    settings.simd = level;
    settings.metrics = {Metric::psnr, Metric::butteraugli};
    const Scores scores = scorer->score(pair, settings).scores;
    EXPECT_GE(scores[field_index(Metric::psnr)], 60) << scorer->name(settings);
    EXPECT_LT(scores[field_index(Metric::butteraugli)], 0.01) << scorer->name(settings);
  }
}

TEST(Fields, AreNeverFilteredTogether) {
  std::mt19937 random(1);
  const auto format = [&] {
    const int sub_y = static_cast<int>(random() % 2);
    Format result =
        interlaced(yuv({12 + static_cast<int>(random() % 40), 12 + static_cast<int>(random() % 40)},
                       random() % 2 == 0 ? 8 : 10, 1, sub_y));
    result.chroma_swapped = sub_y != 0 && random() % 3 == 0;
    return result;
  };
  for (int round = 0; round < 12; ++round) {
    const TestPicture a = striped(format());
    const TestPicture b = striped(format());
    SCOPED_TRACE(round);
    expect_equal({a.picture, b.picture}, {.analysis_size = round % 3 == 1 ? Size{9, 10} : Size{},
                                          .compare_size = round % 3 == 2 ? Size{30, 27} : Size{}});
  }
}

TEST(Fields, KeepTheirChromaInAnyCrop) {
  const TestPicture full = striped(interlaced(yuv({24, 32}, 8, 0, 0)));
  const TestPicture half = striped(interlaced(yuv({24, 32})));
  for (int top = 0; top < 4; ++top) {
    const Rect part = {0, top, {24, 20}};
    expect_equal({crop(full.picture, part), crop(half.picture, part)}, {});
  }
}

// In a ramp, a field or its chroma that is put half a row amiss has other values.
TEST(Fields, StayInTheirPlacesWhenScaled) {
  const auto ramp = [](Size size, bool swapped) {
    Format format = interlaced(yuv(size, 10));
    format.chroma_swapped = swapped;
    Planes planes;
    for (int p = 0; p < 3; ++p) {
      planes.emplace_back(format.plane_size(p), [&](int /*x*/, int y) {
        return 100 + 768 * (p == 0 ? y + 0.5 : 2 * y + 0.5 + format.site_y) / size.height;
      });
    }
    return TestPicture(format, planes);
  };
  for (const int swapped : {0, 1, 2, 3}) {
    const TestPicture small = ramp({16, 48}, (swapped & 1) != 0);
    const TestPicture large = ramp({16, 96}, (swapped & 2) != 0);
    Converter converter;
    const Picture scaled =
        converter.convert(small.picture, large.picture.format, Scaler::bilinear, best_level()).picture();
    for (int p = 0; p < 3; ++p) {
      for (int y = 8; y < 40; ++y)
        EXPECT_NEAR(*reinterpret_cast<const uint16_t*>(scaled.planes[p].row(y)), large.codes[p](0, y), 1)
            << p << ' ' << y << ' ' << swapped;
    }
  }
}

TEST(Fields, BecomeLightLikeTheFormula) {
  const Format format = interlaced(yuv({40, 38}));
  const TestPicture a(format, noisy(content(format), 40));
  expect_plain_answer(Metric::ssimulacra2, a, TestPicture(format, noisy(a.codes, 10, 2), 2));
}

TEST(Ignored, PartsCountAsEqualInAnyFormats) {
  const Format format = yuv({48, 40});
  const TestPicture a(format, content(format));
  Format wide = rgb({48, 40});
  wide.colour.primaries = kBt2020Primaries;
  for (const Format& other : {format, yuv({30, 26}, 10), yuv({48, 40}, 8, 0, 0), wide}) {
    const TestPicture b(other, noisy(content(other), 50));
    expect_equal({a.picture, b.picture}, {.ignored = {{0, 0, {48, 21}}, {0, 21, {48, 19}}}});
  }
}

TEST(Ignored, OtherPartsCountInFull) {
  const Format format = yuv({48, 40}, 8, 0, 0);
  const TestPicture a(format, content(format));
  const TestPicture b(format, noisy(a.codes, 20));
  const Rect part = {5, 7, {20, 11}};
  Planes mended;
  for (int p = 0; p < 3; ++p) {
    mended.emplace_back(format.size, [&](int x, int y) {
      return (Rect{x - part.x, y - part.y, {1, 1}}.fits(part.size) ? a : b).codes[p](x, y);
    });
  }
  const TestPicture expected(format, mended);
  for (const auto& [scorer, level] : engines()) {
    Settings settings = {.metrics = {Metric::psnr, Metric::ssimulacra2, Metric::xpsnr}, .simd = level};
    const Scores plain = scorer->score({a.picture, expected.picture}, settings).scores;
    settings.ignored = {part};
    const Scores actual = scorer->score({a.picture, b.picture}, settings).scores;
    for (const Metric metric : {Metric::psnr, Metric::ssimulacra2, Metric::xpsnr})
      EXPECT_EQ(actual[field_index(metric)], plain[field_index(metric)]);
  }
}

TEST(CompareSize, GivesTheSameScoresOnEveryBackEnd) {
  const TestPicture a(yuv({61, 45}), content(yuv({61, 45})));
  const TestPicture b(yuv({40, 30}), noisy(content(yuv({40, 30})), 6));
  for (const Metric metric : {Metric::psnr, Metric::ssimulacra2, Metric::xpsnr}) {
    Settings settings = {.metrics = {metric}, .compare_size = {90, 66}};
    const Measurement expected = make_cpu_scorer()->score({a.picture, b.picture}, settings);
    EXPECT_EQ(expected.size, settings.compare_size);
    const double score = expected.scores[field_index(metric)];
    for (const auto& [scorer, level] : engines()) {
      settings.simd = level;
      EXPECT_NEAR(scorer->score({a.picture, b.picture}, settings).scores[field_index(metric)], score,
                  1e-4 * std::abs(score));
    }
  }
}

TEST(Recolourer, KeepsTheLight) {
  for (const Transfer transfer : {Transfer::srgb, Transfer::pq}) {
    Format format = rgb({37, 9});
    format.colour.transfer = transfer;
    const TestPicture from(format, noisy(content(format), 100));
    for (const auto& [scorer, level] : engines()) {
      Recolourer recolourer;
      const Picture to =
          recolourer.convert(from.picture, {.transfer = transfer, .primaries = kBt2020Primaries}, level);
      Planes codes;
      for (const Plane& plane : to.planes)
        codes.emplace_back(format.size,
                           [&](int x, int y) { return reinterpret_cast<const uint16_t*>(plane.row(y))[x]; });
      const Planes light = linear_light(TestPicture(to.format, codes));
      for (int c = 0; c < 3; ++c)
        EXPECT_TRUE(close_to(linear_light(from)[c], light[c], transfer == Transfer::pq ? 4e-3 : 1e-4));
    }
  }
}

TEST(Flattener, BlendsChromaByTheMeanOfItsPixels) {
  const Format format = yuv({21, 13}, 10);
  const TestPicture picture(format, content(format));
  const TestPicture alpha(grey(format.size), noisy(content(grey(format.size)), 200));
  Flattener flattener;
  const Picture flat = flattener.flatten(picture.picture, {alpha.picture.planes[0]});
  for (int p = 0; p < 3; ++p) {
    const Plain expected(format.plane_size(p), [&](int x, int y) {
      const double share =
          (p == 0 ? alpha.codes[0](x, y) : alpha.codes[0].bilinear(2 * x + 0.5, 2 * y + 0.5)) / 255;
      return std::lerp(p == 0 ? 504.0 : 512.0, picture.codes[p](x, y), share);
    });
    const Plain actual(expected.size, [&](int x, int y) {
      return reinterpret_cast<const uint16_t*>(flat.planes[p].row(y))[x];
    });
    EXPECT_TRUE(close_to(expected, actual, 0.501));
  }
}

}  // namespace
}  // namespace vq::test
