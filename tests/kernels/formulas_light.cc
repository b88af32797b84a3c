// Filters, linear light and SSIMULACRA2.
#include "kernels/spec/ssimulacra2.h"
#include "tests/kernels/formulas.h"

namespace vq::test {

double display_curve(Transfer transfer, double v) {
  if (transfer == Transfer::srgb) return v <= 0.04045 ? v / 12.92 : std::pow((v + 0.055) / 1.055, 2.4);
  if (transfer == Transfer::hlg)
    return v <= 0.5 ? v * v / 3 : (std::exp((v - 0.55991073) / 0.17883277) + 0.28466892) / 12;
  if (transfer != Transfer::pq) return std::pow(v, 2.4);
  const double p = std::pow(v, 1 / 78.84375);
  return 10000.0 / 255 *
         std::pow(std::max(p - 0.8359375, 0.0) / (18.8515625 - 18.6875 * p), 1 / 0.1593017578125);
}

std::array<double, 3> pixel_signal(const TestPicture& picture, int x, int y) {
  const Format& f = picture.picture.format;
  const double unit = 1 << (f.depth - 8);
  const auto level = [&](int p) {
    const double code = picture.codes[p % f.planes()](x, y);
    return f.colour.full_range ? code / f.peak() : (code - 16 * unit) / (219 * unit);
  };
  const auto chroma = [&](int p) {
    const Plain& plane = picture.codes[p];
    const double across = (x - double{f.site_x}) / (1 << f.sub_x);
    const double down = (y - double{f.site_y}) / (1 << f.sub_y);
    const double code =
        !f.interlaced ? plane.bilinear(across, down)
                      : Plain({plane.size.width, (plane.size.height + 1 - y % 2) / 2}, [&](int i, int j) {
                          return plane(i, 2 * j + y % 2);
                        }).bilinear(across, (down - y % 2) / 2);
    return (code - 128 * unit) / (f.colour.full_range ? f.peak() : 224 * unit);
  };
  std::array<double, 3> v = {level(0), 0, 0};
  if (f.family == Family::yuv) {
    const auto [kr, kb] = f.colour.matrix == Matrix::bt601    ? std::pair(0.299, 0.114)
                          : f.colour.matrix == Matrix::bt2020 ? std::pair(0.2627, 0.0593)
                                                              : std::pair(0.2126, 0.0722);
    v[0] = level(0) + 2 * (1 - kr) * chroma(2);
    v[2] = level(0) + 2 * (1 - kb) * chroma(1);
    v[1] = (level(0) - kr * v[0] - kb * v[2]) / (1 - kr - kb);
  } else {
    v = {level(0), level(1), level(2)};
  }
  for (double& c : v) c = std::clamp(c, 0.0, 1.0);
  return v;
}

namespace {

std::array<double, 3> pixel_light(const TestPicture& picture, int x, int y) {
  const Format& f = picture.picture.format;
  std::array<double, 3> v = pixel_signal(picture, x, y);
  for (double& c : v) c = display_curve(f.colour.transfer, c);
  if (f.colour.transfer == Transfer::hlg) {
    const double gain = 1000.0 / 255 * std::pow(0.2627 * v[0] + 0.678 * v[1] + 0.0593 * v[2], 0.2);
    for (double& c : v) c *= gain;
  }
  if (f.colour.primaries == kBt709Primaries) return v;
  return {1.6604910 * v[0] - 0.5876411 * v[1] - 0.0728499 * v[2],
          -0.1245505 * v[0] + 1.1328999 * v[1] - 0.0083494 * v[2],
          -0.0181508 * v[0] - 0.1005789 * v[1] + 1.1187297 * v[2]};
}

Planes xyb(const Planes& light) {
  Planes cones;
  for (const float* mix = kXybCones; cones.size() < 3; mix += 3) {
    cones.push_back(each(
        [&](double r, double g, double b) {
          return std::cbrt(std::max(mix[0] * r + mix[1] * g + mix[2] * b + kXybBias, 0.0)) -
                 std::cbrt(double{kXybBias});
        },
        light[0], light[1], light[2]));
  }
  return {each([](double l, double m) { return 14 * (l - m) / 2 + 0.42; }, cones[0], cones[1]),
          each([](double l, double m) { return (l + m) / 2 + 0.01; }, cones[0], cones[1]),
          each([](double l, double m, double s) { return s - (l + m) / 2 + 0.55; }, cones[0], cones[1],
               cones[2])};
}

// The SSIM error, the artifact and the lost detail.
Planes error_maps(const Plain& a, const Plain& b) {
  const auto blur = [](const Plain& plane) {
    return filtered(plane, {kSsimulacra2Taps, kSsimulacra2Taps + 5}, Edge::zero);
  };
  const auto moment = [&](const Plain& p, const Plain& q) { return blur(each(std::multiplies(), p, q)); };
  const auto ssim = [](double ma, double mb, double aa, double bb, double ab) {
    return std::max(0.0, 1 - (1 - (ma - mb) * (ma - mb)) * (2 * (ab - ma * mb) + 0.0009) /
                                 (aa - ma * ma + bb - mb * mb + 0.0009));
  };
  const Plain growth = each([](double va, double ma, double vb,
                               double mb) { return (1 + std::abs(vb - mb)) / (1 + std::abs(va - ma)) - 1; },
                            a, blur(a), b, blur(b));
  return {each(ssim, blur(a), blur(b), moment(a, a), moment(b, b), moment(a, b)),
          each([](double v) { return std::max(v, 0.0); }, growth),
          each([](double v) { return std::max(-v, 0.0); }, growth)};
}

}  // namespace

std::vector<double> gaussian(double sigma, int radius) {
  std::vector<double> taps;
  for (int i = 0; i <= radius; ++i) taps.push_back(std::exp(-i * i / (2 * sigma * sigma)));
  const double sum = 2 * std::accumulate(taps.begin(), taps.end(), 0.0) - taps[0];
  for (double& tap : taps) tap /= sum;
  return taps;
}

Plain filtered(const Plain& plane, const std::vector<double>& taps, Edge edge) {
  const int radius = static_cast<int>(taps.size()) - 1;
  const auto pass = [&](const Plain& from, int dx, int dy) {
    return Plain(from.size, [&](int x, int y) {
      double sum = 0;
      double inside = 0;
      for (int i = -radius; i <= radius; ++i) {
        sum += taps[std::abs(i)] * (edge == Edge::mirror ? from.or_mirror(x + i * dx, y + i * dy)
                                                         : from.or_zero(x + i * dx, y + i * dy));
        if (from.has(x + i * dx, y + i * dy)) inside += taps[std::abs(i)];
      }
      return edge == Edge::rescale ? sum / inside : sum;
    });
  };
  return pass(pass(plane, 1, 0), 0, 1);
}

Planes halved(const Planes& planes) {
  Planes result;
  for (const Plain& plane : planes) {
    result.emplace_back(Size{divide_up(plane.size.width, 2), divide_up(plane.size.height, 2)},
                        [&](int x, int y) { return plane.bilinear(2 * x + 0.5, 2 * y + 0.5); });
  }
  return result;
}

Planes linear_light(const TestPicture& picture) {
  Planes light;
  for (int c = 0; c < 3; ++c)
    light.emplace_back(picture.picture.format.size,
                       [&](int x, int y) { return pixel_light(picture, x, y)[c]; });
  return light;
}

Answer plain_ssimulacra2(Planes a, Planes b) {
  std::vector<std::array<Planes, 3>> scales;
  while (scales.size() < 6 && std::min(a[0].size.width, a[0].size.height) >= 8) {
    if (!scales.empty()) a = halved(a), b = halved(b);
    const Planes first = xyb(a);
    const Planes second = xyb(b);
    scales.push_back(
        {error_maps(first[0], second[0]), error_maps(first[1], second[1]), error_maps(first[2], second[2])});
  }
  Answer answer;
  for (const auto& scale : scales) answer.layers.push_back(each([](double) { return 0.0; }, scale[0][0]));
  double e = 0;
  const float* weight = kSsimulacra2Weights;
  for (int c = 0; c < 3; ++c) {
    for (size_t s = 0; s < scales.size(); ++s) {
      for (int i = 0; i < 6; ++i, ++weight) {
        const Plain& map = scales[s][c][i % 3];
        e += *weight * map.norm(i < 3 ? 1 : 4);
        answer.layers[s] =
            each([&](double sum, double v) { return sum + *weight * v; }, answer.layers[s], map);
      }
    }
  }
  e *= 0.9562382616834844;
  e = 2.326765642916932 * e - 0.020884521182843837 * e * e + 6.248496625763138e-05 * e * e * e;
  answer.scores["ssimulacra2"] = e > 0 ? 100 - 10 * std::pow(e, 0.6276336467831387) : 100;
  return answer;
}

}  // namespace vq::test
