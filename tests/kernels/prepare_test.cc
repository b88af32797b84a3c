// From code values to what the kernels read.
#include "kernels/prepare/light_rows.h"
#include "kernels/prepare/preparer.h"
#include "tests/kernels/agreement.h"

namespace vq::test {
namespace {

Plain plane_of(const RowRing& rows, Size size) {
  return {size, [&](int x, int y) { return rows.row(y)[x]; }};
}

Plain codes_of(const Picture& picture, int p) {
  return {picture.format.plane_size(p), [&](int x, int y) {
            const uint8_t* row = picture.planes[p].row(y);
            return picture.format.bytes() == 1 ? row[x] : reinterpret_cast<const uint16_t*>(row)[x];
          }};
}

std::vector<Format> colour_formats(Size size) {
  std::vector<Format> formats = {yuv(size), yuv(size, 10, 1, 0), yuv(size, 16, 0, 0), rgb(size),
                                 grey(size, 16)};
  formats.push_back({size, Family::yuv, 8, 0, 1, 1, 0.5, 0.5, {true, Matrix::bt601, Transfer::srgb}});
  formats.push_back(
      {size, Family::yuv, 10, 0, 1, 1, 0, 0, {false, Matrix::bt2020, Transfer::pq, kBt2020Primaries}});
  formats.push_back(
      {size, Family::yuv, 10, 0, 1, 1, 0, 0, {false, Matrix::bt2020, Transfer::hlg, kBt2020Primaries}});
  return formats;
}

TEST(Light, MatchesTheFormulasAndHalvesInLinearLight) {
  const Size size = {71, 13};
  for (const Format& format : colour_formats(size)) {
    const TestPicture picture(format, noisy(content(format), 0.5 * format.peak()));
    const Planes expected = linear_light(picture);
    for (const Simd level : available_levels()) {
      LightRows light(size, size.height);
      LightRows half({36, 7}, 7);
      const auto linearizer = make_linearizer(level, format);
      for (int y = 0; y < size.height; ++y, light.commit()) {
        linearizer->convert(picture.picture, y, {light.next(0), light.next(1), light.next(2)});
      }
      while (half.halve_from(light, level)) {
      }
      // HDR reaches 39, and its primaries are converted by subtracting such numbers.
      const double absolute = format.colour.hdr() ? 2e-4 : 1e-6;
      for (int c = 0; c < 3; ++c) {
        EXPECT_TRUE(close_to(expected[c], plane_of(light.plane(c), size), absolute, 2e-5)) << name(level);
        EXPECT_TRUE(close_to(halved(expected)[c], plane_of(half.plane(c), half.size()), absolute, 2e-5))
            << name(level);
      }
    }
  }
}

TEST(AreaScaler, AveragesTheAreaThatEachSampleCovers) {
  for (const auto& [from, to] :
       {std::pair(Size{203, 77}, Size{31, 10}), {{640, 600}, {40, 2}}, {{701, 40}, {9, 3}}}) {
    for (const int depth : {8, 10}) {
      const TestPicture picture(grey(from, depth), noisy(content(grey(from, depth)), 40));
      const auto overlap = [](int i, int j, double scale) {
        return std::max(0.0, std::min(j + 1.0, (i + 1) * scale) - std::max<double>(j, i * scale)) / scale;
      };
      const Plain expected(to, [&, from = from, to = to](int x, int y) {
        return from.area() * Plain(from, [&](int i, int j) {
                               return picture.codes[0](i, j) * overlap(x, i, 1.0 * from.width / to.width) *
                                      overlap(y, j, 1.0 * from.height / to.height);
                             }).mean();
      });
      for (const Simd level : available_levels()) {
        EXPECT_TRUE(
            close_to(expected, codes_of(AreaScaler().scale(picture.picture, to, depth, 1, level), 0), 0.501))
            << name(level);
      }
    }
  }
}

TEST(Light, HdrCurvesHoldNearBlackToo) {
  for (const Transfer transfer : {Transfer::pq, Transfer::hlg}) {
    const Format format = {{4096, 1}, Family::grey, 12, 0, 0, 0, 0, 0, {true, Matrix::bt2020, transfer}};
    const TestPicture ramp(format, {Plain(format.size, [](int x, int) { return x; })});
    for (const Simd level : available_levels()) {
      LightRows light(format.size, 1);
      make_linearizer(level, format)->convert(ramp.picture, 0, {light.next(0), light.next(1), light.next(2)});
      EXPECT_TRUE(close_to(linear_light(ramp)[1], plane_of(light.plane(1), format.size), 2e-6, 1e-5))
          << name(level);
    }
  }
}

// The kernels pass over what is the same in both pictures.
TEST(Light, DamageInAFewRowsCountsInFull) {
  const Format format = yuv({70, 150});
  const TestPicture a(format, content(format));
  const Planes damaged = noisy(a.codes, 30);
  for (const int row : {0, 61, 62, 63, 64, 149}) {
    Planes planes = a.codes;
    planes[0] =
        Plain(format.size, [&](int x, int y) { return (y == row && x > 60 ? damaged : a.codes)[0](x, y); });
    for (const Metric metric : {Metric::ssimulacra2, Metric::butteraugli})
      expect_plain_answer(metric, a, TestPicture(format, planes));
  }
}

TEST(Converter, ShortensRowsAsItDoesColumns) {
  for (int length = 40; length < 200; ++length) {
    const auto sample = [](int i) { return i * i * 7919 % 65536; };
    const TestPicture row(grey({length, 1}, 16), {Plain({length, 1}, [&](int x, int) { return sample(x); })});
    const TestPicture column(grey({1, length}, 16),
                             {Plain({1, length}, [&](int, int y) { return sample(y); })});
    for (const Scaler scaler : {Scaler::bicubic, Scaler::bilinear, Scaler::lanczos}) {
      const auto scaled = [&](const TestPicture& from, Size to) {
        return codes_of(Converter().convert(from.picture, grey(to, 16), scaler, best_level()).picture(), 0)
            .values;
      };
      ASSERT_EQ(scaled(row, {length / 2, 1}), scaled(column, {1, length / 2})) << length;
    }
  }
}

TEST(Converter, BicubicIsTheOneWithCOfSixTenths) {
  const Format small = grey({33, 1}, 16);
  const TestPicture impulse(small, {Plain(small.size, [](int x, int) { return x == 16 ? 40000 : 20000; })});
  const Plain expected({66, 1}, [](int x, int) {
    const double t = std::abs((x + 0.5) / 2 - 16.5);
    return 20000 + 20000 * (t < 1   ? (1.4 * t - 2.4) * t * t + 1
                            : t < 2 ? -0.6 * (t - 1) * (t - 2) * (t - 2)
                                    : 0);
  });
  EXPECT_TRUE(close_to(
      expected,
      codes_of(
          Converter().convert(impulse.picture, grey({66, 1}, 16), Scaler::bicubic, best_level()).picture(),
          0),
      2));
}

}  // namespace
}  // namespace vq::test
