// The metrics that read code values.
#include "kernels/spec/ms_ssim.h"
#include "kernels/spec/psnr_hvs.h"
#include "tests/kernels/formulas.h"

namespace vq::test {
namespace {

struct Statistics {
  double mean_a = 0, mean_b = 0, variance_a = 0, variance_b = 0, covariance = 0;
  double luminance(double c1) const {
    return (2 * mean_a * mean_b + c1) / (mean_a * mean_a + mean_b * mean_b + c1);
  }
  double ssim(double c1, double c2) const {
    return luminance(c1) * (2 * covariance + c2) / (variance_a + variance_b + c2);
  }
};

// Over the part of a window that lies in the plane. Without taps, all its samples weigh alike.
Statistics window(const Plain& a, const Plain& b, int left, int top, int side,
                  const std::vector<double>& taps = {}) {
  const int width = std::min(side, a.size.width - left);
  const int height = std::min(side, a.size.height - top);
  Statistics s;
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const double w =
          taps.empty() ? 1.0 / (width * height) : taps[std::abs(x - side / 2)] * taps[std::abs(y - side / 2)];
      const double p = a(left + x, top + y);
      const double q = b(left + x, top + y);
      s = {s.mean_a + w * p, s.mean_b + w * q, s.variance_a + w * p * p, s.variance_b + w * q * q,
           s.covariance + w * p * q};
    }
  }
  return {s.mean_a, s.mean_b, s.variance_a - s.mean_a * s.mean_a, s.variance_b - s.mean_b * s.mean_b,
          s.covariance - s.mean_a * s.mean_b};
}

Size fitting(Size size, int side, int step) {
  return {(size.width - side) / step + 1, (size.height - side) / step + 1};
}
Size covering(Size size, int side) { return {divide_up(size.width, side), divide_up(size.height, side)}; }

Plain luma(const TestPicture& picture) {
  const Planes& c = picture.codes;
  if (picture.picture.format.family != Family::rgb) return c[0];
  return each(
      [](double r, double g, double b) { return std::floor((77 * r + 150 * g + 29 * b + 128) / 256); }, c[0],
      c[1], c[2]);
}

Answer ms_ssim(Plain a, Plain b, double peak) {
  const std::vector<double> taps(kMsSsimTaps, kMsSsimTaps + 6);
  const double c2 = std::pow(0.03 * peak, 2);
  Answer answer = {{{"ms-ssim", 1}}};
  for (int scale = 0; scale < 5; ++scale) {
    Planes terms(3, Plain(fitting(a.size, 11, 1), [](int, int) { return 1.0; }));
    for (size_t i = 0; i < terms[0].values.size(); ++i) {
      const Statistics s = window(a, b, static_cast<int>(i) % terms[0].size.width,
                                  static_cast<int>(i) / terms[0].size.width, 11, taps);
      const double va = std::max(s.variance_a, 0.0);
      const double vb = std::max(s.variance_b, 0.0);
      if (scale == 4) terms[0].values[i] = s.luminance(std::pow(0.01 * peak, 2));
      terms[1].values[i] = (2 * std::sqrt(va * vb) + c2) / (va + vb + c2);
      terms[2].values[i] = ((va * vb > 0 ? s.covariance : std::max(s.covariance, 0.0)) + c2 / 2) /
                           (std::sqrt(va * vb) + c2 / 2);
    }
    for (const Plain& term : terms)
      answer.scores["ms-ssim"] *= std::pow(std::max(term.mean(), 0.0), kMsSsimExponents[scale]);
    answer.layers.push_back(
        each([](double l, double c, double s) { return 1 - l * c * s; }, terms[0], terms[1], terms[2]));
    for (Plain* plane : {&a, &b}) {
      const Plain smooth = filtered(*plane, {kLowPassTaps, kLowPassTaps + 5}, Edge::mirror);
      *plane = Plain(covering(smooth.size, 2), [&](int x, int y) { return smooth(2 * x, 2 * y); });
    }
  }
  return answer;
}

// Daala's integer DCT, along eight samples that lie `step` apart.
void dct(int64_t* v, ptrdiff_t step) {
  const auto rotate = [](int64_t& a, int64_t& b, ptrdiff_t index) {
    const int* shear = kDctShears + 3 * index;
    // A negative shear is subtracted, so its halves round the other way.
    const auto times = [](int64_t value, int by) {
      return by < 0 ? -((value * -by + 16384) >> 15) : (value * by + 16384) >> 15;
    };
    a += times(b, shear[0]);
    b += times(a, shear[1]);
    a += times(b, shear[2]);
  };
  const auto x = [&](int i) { return v[i * step]; };
  std::array<int64_t, 8> f{};
  f[0] = x(0) - (x(0) - x(7)) / 2 + (x(3) + x(4)) / 2;
  f[6] = f[0] - x(3) - x(4);
  f[3] = x(2) - x(5);
  f[2] = (x(1) + x(6)) / 2 - x(2) + f[3] / 2;
  f[4] = f[2] - x(1) - x(6);
  f[5] = x(6) - (x(1) + x(6)) / 2;
  rotate(f[0], f[4], 0);
  rotate(f[6], f[2], 1);
  rotate(f[3], f[5], 2);
  f[7] = f[5] / 2 - (x(3) + x(4)) / 2 + x(4);
  f[5] -= f[7];
  f[3] = (x(0) - x(7)) / 2 - f[3];
  f[1] = x(0) - x(7) - f[3];
  rotate(f[7], f[1], 3);
  rotate(f[5], f[3], 4);
  for (int i = 0; i < 8; ++i) v[i * step] = f[i];
}

double hvs_block(const std::array<const Plain*, 2>& planes, int left, int top, const float* sensitivity) {
  const auto mask = [&](int i) { return std::pow(sensitivity[i] * 0.3885746225901003, 2); };
  std::array<std::array<int64_t, 64>, 2> blocks{};
  double masking = 0;
  for (int side = 0; side < 2; ++side) {
    const Plain& plane = *planes[side];
    auto& block = blocks[side];
    for (int i = 0; i < 64; ++i) block[i] = static_cast<int64_t>(plane(left + i % 8, top + i / 8));
    for (size_t i = 0; i < 8; ++i) dct(&block[i], 8);
    for (size_t i = 0; i < 8; ++i) dct(&block[8 * i], 1);
    const auto spread = [&](int x, int y, int n) {
      return window(plane, plane, left + x, top + y, n).variance_a * std::pow(n, 4) / (n * n - 1);
    };
    const double whole = spread(0, 0, 8);
    const double texture =
        whole > 0 ? (spread(0, 0, 4) + spread(4, 0, 4) + spread(0, 4, 4) + spread(4, 4, 4)) / whole : 0;
    double energy = 0;
    for (int i = 1; i < 64; ++i) energy += static_cast<double>(block[i] * block[i]) * mask(i);
    masking = std::max(masking, std::sqrt(energy * texture) / 32);
  }
  double sum = 0;
  for (int i = 0; i < 64; ++i) {
    const double error =
        static_cast<double>(std::abs(blocks[0][i] - blocks[1][i])) - (i > 0 ? masking / mask(i) : 0);
    sum += std::pow(std::max(error, 0.0) * sensitivity[i], 2);
  }
  return sum / 64;
}

Answer by_plane(Metric metric, const TestPicture& first, const TestPicture& second) {
  const Format& format = first.picture.format;
  const bool hvs = metric == Metric::psnr_hvs;
  const bool colours = format.family == Family::rgb && !hvs;
  const Planes a = hvs && format.family == Family::rgb ? Planes{luma(first)} : first.codes;
  const Planes b = hvs && format.family == Family::rgb ? Planes{luma(second)} : second.codes;
  const double peak2 = std::pow(format.peak(), 2);
  const auto score = [&](double error) {
    return metric == Metric::ssim_fast
               ? 1 - error
               : std::min(-10 * std::log10(error), 6.0 * format.depth + (hvs ? 32 : 12));
  };
  Answer answer;
  double pooled = 0;
  double shares = 0;
  for (size_t p = 0; p < a.size(); ++p) {
    const Plain squares = each([&](double x, double y) { return (x - y) * (x - y) / peak2; }, a[p], b[p]);
    const Size size = a[p].size;
    answer.layers.push_back(
        hvs ? Plain(fitting(size, 8, 7),
                    [&](int x, int y) {
                      return hvs_block({&a[p], &b[p]}, 7 * x, 7 * y, kHvsSensitivity + 64 * p) / peak2;
                    })
        : metric == Metric::psnr
            ? Plain(covering(size, 4),
                    [&](int x, int y) { return window(squares, squares, 4 * x, 4 * y, 4).mean_a; })
            : Plain(fitting(size, 8, 4), [&](int x, int y) {
                return 1 -
                       window(a[p], b[p], 4 * x, 4 * y, 8).ssim(1e-4 * peak2 / 64, 9e-4 * peak2 * 63 / 64);
              }));
    const double error = metric == Metric::psnr ? squares.mean() : answer.layers.back().mean();
    const double share = hvs ? (p == 0 ? 8 : 1) : size.area();
    answer.scores[info(metric).name + std::string("-") + (colours ? "rgb" : "yuv")[p]] = score(error);
    pooled += error * share;
    shares += share;
  }
  answer.scores[info(metric).name] = score(pooled / shares);
  return answer;
}

}  // namespace

Answer plain_answer(Metric metric, const TestPicture& a, const TestPicture& b) {
  const Format& format = a.picture.format;
  const Plain first = luma(a);
  const Plain second = luma(b);
  const auto ssim_map = [&](Size size, int step, const std::vector<double>& taps) -> Answer {
    const double peak2 = std::pow(format.peak(), 2);
    const Plain map(size, [&](int x, int y) {
      return 1 - window(first, second, step * x, step * y, 11, taps).ssim(1e-4 * peak2, 9e-4 * peak2);
    });
    return {{{info(metric).name, 1 - map.mean()}}, {map}};
  };
  switch (metric) {
    case Metric::ssim: return ssim_map(fitting(format.size, 11, 1), 1, gaussian(1.5, 5));
    case Metric::ssim_block: return ssim_map(covering(format.size, 11), 11, {});
    case Metric::ms_ssim: return ms_ssim(first, second, 255 << (format.depth - 8));
    case Metric::ssimulacra2: return plain_ssimulacra2(linear_light(a), linear_light(b));
    case Metric::butteraugli:
      return plain_butteraugli(linear_light(a), linear_light(b), format.colour.hdr() ? 255 : 80);
    default: return by_plane(metric, a, b);
  }
}

}  // namespace vq::test
