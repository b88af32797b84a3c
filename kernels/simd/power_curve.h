// x to a fixed power, set up so that a vector needs no division and no gather.
#pragma once

#include <array>
#include <vector>

namespace vq {

// Coefficients, lowest power first, of the polynomial that meets `function` at the Chebyshev nodes of
// [low, high].
std::vector<double> chebyshev_fit(double (*function)(double, double), double parameter, double low,
                                  double high, int degree);

// With x = m * 2^e and m in [1, 2): gain * x^power = polynomial(m) * octave[e], for 16 values of e. The
// polynomial is monic, which saves a multiplication. Relative error: 6e-6 for x^2.4 at degree 4, and 2e-6 for
// the cube root at degree 5.
struct PowerCurve {
  static constexpr int kMaxDegree = 5;

  // The range is [2^lowest_octave, 2^(lowest_octave + 16)), and lowest_octave + 3 is a multiple of 4.
  PowerCurve(double power, int degree, int lowest_octave, double gain = 1);

  float lowest;
  std::array<float, kMaxDegree + 1> polynomial{};
  // Indexed by the low bits of the float's exponent field. Narrow vectors cannot hold all 16, and
  // multiply two factors; `octave` holds exactly that product, so every level gives the same bits.
  std::array<float, 16> octave{};
  std::array<float, 16> fine{};
  std::array<float, 16> coarse{};
};

}  // namespace vq
