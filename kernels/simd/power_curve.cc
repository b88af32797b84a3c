#include "kernels/simd/power_curve.h"

#include <cmath>
#include <numbers>

namespace vq {

std::vector<double> chebyshev_fit(double (*function)(double, double), double parameter, double low,
                                  double high, int degree) {
  const int count = degree + 1;
  std::vector<double> nodes(count);
  for (int i = 0; i < count; ++i) {
    nodes[i] = (low + high + (high - low) * std::cos(std::numbers::pi * (i + 0.5) / count)) / 2;
  }
  std::vector<double> sum(count);
  for (int i = 0; i < count; ++i) {
    std::vector<double> lagrange(count);
    lagrange[0] = function(nodes[i], parameter);
    for (int j = 0; j < count; ++j) {
      if (j == i) continue;
      for (int k = degree; k >= 0; --k) {
        lagrange[k] = ((k > 0 ? lagrange[k - 1] : 0) - nodes[j] * lagrange[k]) / (nodes[i] - nodes[j]);
      }
    }
    for (int k = 0; k < count; ++k) sum[k] += lagrange[k];
  }
  return sum;
}

PowerCurve::PowerCurve(double power, int degree, int lowest_octave, double gain)
    : lowest(std::ldexp(1.0F, lowest_octave)) {
  const auto fit = chebyshev_fit([](double x, double p) { return std::pow(x, p); }, power, 1, 2, degree);
  for (int i = 0; i <= degree; ++i) polynomial[i] = static_cast<float>(fit[i] / fit[degree]);

  constexpr int kExponentBias = 127;
  for (int i = 0; i < 16; ++i) {
    fine[i] = static_cast<float>(std::exp2(power * (i % 4)));
    const int first = lowest_octave + 4 * (i % 4);
    coarse[((first + kExponentBias) / 4) % 4 + i / 4 * 4] =
        static_cast<float>(gain * fit[degree] * std::exp2(power * first));
  }
  for (int i = 0; i < 16; ++i) octave[i] = fine[i % 4] * coarse[i / 4];
}

}  // namespace vq
