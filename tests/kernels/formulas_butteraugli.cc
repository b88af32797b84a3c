#include "kernels/spec/butteraugli.h"
#include "tests/kernels/formulas.h"

namespace vq::test {
namespace {

double sq(double v) { return v * v; }
double shrunk(double v, double width) { return std::copysign(std::max(std::abs(v) - width, 0.0), v); }
double widened(double v, double width) { return std::abs(v) > width ? v + std::copysign(width, v) : 2 * v; }
double kneed(double v, double knee) {
  return std::abs(v) > knee ? std::copysign(knee + (std::abs(v) - knee) * kKneeSlope, v) : v;
}
Plain blur(const Plain& plane, double sigma) {
  return filtered(plane, gaussian(sigma, static_cast<int>(2.25 * sigma)), Edge::rescale);
}

// How far b falls short of low * a, or overshoots high * a, in a's direction.
double outside(double a, double b, double low, double high) {
  const double sign = a < 0 ? -1 : 1;
  return sign * (std::max(low * std::abs(a) - sign * b, 0.0) - std::max(sign * b - high * std::abs(a), 0.0));
}

struct Bands {
  Bands(const Planes& light, double nits) {
    Planes surroundings;
    for (const Plain& plane : light)
      surroundings.push_back(filtered(plane, gaussian(kOpsinSigma, 2), Edge::mirror));
    for (const Plain& plane : opsin(light, surroundings, nits)) {
      low.push_back(blur(plane, kLowSigma));
      const Plain rest = each(std::minus(), plane, low.back());
      medium.push_back(blur(rest, kMediumSigma));
      high.push_back(each(std::minus(), rest, medium.back()));
    }
    low[2] = each([](double b, double y) { return b + kLowBFromY * y; }, low[2], low[1]);
    medium[0] = each([](double v) { return shrunk(v, kMediumDeadZoneX); }, medium[0]);
    medium[1] = each([](double v) { return widened(v, kMediumBoostY); }, medium[1]);
    high[0] = each(
        [](double x, double y) {
          return x * (kSuppressFloor + (1.0 - kSuppressFloor) * kSuppressKnee / (y * y + kSuppressKnee));
        },
        high[0], high[1]);
    const Plain x = blur(high[0], kHighSigma);
    const Plain y = each([](double v) { return kneed(v, kHighKneeY); }, blur(high[1], kHighSigma));
    ultra = {
        each([](double all, double v) { return shrunk(all - v, kUltraDeadZoneX); }, high[0], x),
        each([](double all, double v) { return kneed(all - v, kUltraKneeY) * kUltraGainY; }, high[1], y)};
    high = {each([](double v) { return shrunk(v, kHighDeadZoneX); }, x),
            each([](double v) { return widened(v * kHighGainY, kHighBoostY); }, y)};
    masking = blur(each([](double hx, double ux, double hy, double uy) { return activity(hx + ux, hy + uy); },
                        high[0], ultra[0], high[1], ultra[1]),
                   kMaskSigma);
  }

  const Plain& for_lines(int index) const {
    return (index < 2 ? medium : index < 4 ? high : ultra)[index % 2];
  }

  Planes low, medium, high, ultra;
  Plain masking;
};

Plain distances(const Planes& first, const Planes& second, double nits) {
  const Bands a(first, nits);
  const Bands b(second, nits);
  Planes lines;
  for (int i = 0; i < 6; ++i) {
    lines.push_back(line_energy(
        each([i](double p, double q) { return line_input(i, p, q); }, a.for_lines(i), b.for_lines(i)),
        i >= 4));
  }
  const Plain masking = eroded(a.masking);
  return {masking.size, [&](int x, int y) {
            double low = 0;
            double detail = kActivityWeight * sq(a.masking(x, y) - b.masking(x, y));
            for (const Plain& energy : lines) detail += energy(x, y);
            for (int c = 0; c < 3; ++c) {
              low += kLowWeights[c] * sq(a.low[c](x, y) - b.low[c](x, y));
              detail += kMediumWeights[c] * sq(a.medium[c](x, y) - b.medium[c](x, y));
              if (c < 2)
                detail +=
                    kHighWeights[c] * (sq(a.high[c](x, y) - b.high[c](x, y)) +
                                       sq(outside(a.high[c](x, y), b.high[c](x, y), kHighKeptShare, 1)));
            }
            return masked_distance(low, detail, masking(x, y));
          }};
}

}  // namespace

Planes opsin(const Planes& light, const Planes& surroundings, double nits) {
  Planes cones;
  for (int c = 0; c < 3; ++c) {
    const double floor = kOpsinBias[c];
    const auto absorbed = [&](const Planes& rgb) {
      const float* mix = kOpsinMix + ptrdiff_t{3} * c;
      return each(
          [&](double r, double g, double b) { return nits * (mix[0] * r + mix[1] * g + mix[2] * b) + floor; },
          rgb[0], rgb[1], rgb[2]);
    };
    const auto respond = [&](double own, double around) {
      around = std::max(around, floor);
      return std::max(own * (kResponseGain * std::log2(around + kResponseShift) + kResponseOffset) / around,
                      floor);
    };
    cones.push_back(each(respond, absorbed(light), absorbed(surroundings)));
  }
  return {each(std::minus(), cones[0], cones[1]), each(std::plus(), cones[0], cones[1]), cones[2]};
}

double line_input(int index, double a, double b) {
  const double scale =
      kLineGains[index / 2] * kLineNorms[index] / (kLineNorms[index] + (std::abs(a) + std::abs(b)) / 2);
  return scale * (std::sqrt(0.5 * kLineWeights[index]) * (a - b) +
                  std::sqrt(0.33 * kLineWeights[index]) * outside(a, b, 0.55, 1.05));
}

Plain line_energy(const Plain& input, bool dense) {
  return {input.size, [&](int x, int y) {
            double energy = 0;
            const int* point = dense ? kDenseLines : kSparseLines;
            for (int line = 0; line < (dense ? 12 : 16); ++line) {
              double sum = input(x, y);
              for (int i = 0; i < (dense ? 4 : 2); ++i, point += 2) {
                if (point[0] != 0 || point[1] != 0)
                  sum +=
                      input.or_zero(x + point[0], y + point[1]) + input.or_zero(x - point[0], y - point[1]);
              }
              energy += sq(sum) * (dense && line >= kDenseSingleLines ? 2 : 1);
            }
            return energy;
          }};
}

double activity(double x, double y) {
  return std::sqrt(kActivityScale * std::hypot(2.5 * x, 0.4 * y) + kActivityBias) -
         std::sqrt(double{kActivityBias});
}

Plain eroded(const Plain& masking) {
  return {masking.size, [&](int x, int y) {
            std::vector<double> near(2, 2 * masking(x, y));
            for (int i = 0; i < 9; ++i) {
              if (masking.has(x + i % 3 * 3 - 3, y + i / 3 * 3 - 3))
                near.push_back(masking(x + i % 3 * 3 - 3, y + i / 3 * 3 - 3));
            }
            std::ranges::sort(near);
            return 0.45 * near[0] + 0.3 * near[1] + 0.25 * near[2];
          }};
}

double masked_distance(double low_error, double detail_error, double masking) {
  const auto visibility = [&](const float* k) {
    return sq(kDistanceScale * (1 + k[0] / (k[1] * masking + k[2])));
  };
  return std::sqrt(low_error * visibility(kLowVisibility) + detail_error * visibility(kDetailVisibility));
}

Answer plain_butteraugli(const Planes& a, const Planes& b, double nits) {
  Plain map = distances(a, b, nits);
  if (std::min(map.size.width, map.size.height) >= 15) {
    const Plain half = distances(halved(a), halved(b), nits);
    map = Plain(map.size, [&](int x, int y) { return 0.85 * map(x, y) + 0.5 * half(x / 2, y / 2); });
  }
  return {{{"butteraugli", std::ranges::max(map.values)},
           {"butteraugli-3norm", (map.norm(3) + map.norm(6) + map.norm(12)) / 3}},
          {map}};
}

}  // namespace vq::test
