// From errors to colours. The scales are fixed, so a colour always means the same.
#pragma once

#include <array>

#include "kernels/picture/colour.h"
#include "kernels/scores/table.h"

namespace vq {

enum class Palette { quality, grayscale, temperature, inferno };

// Every palette is straight between this many even steps of severity.
inline constexpr int kPaletteSegments = 8;

// R'G'B' in [0, 1] for a severity in [0, 1].
Vector3 colour_at(Palette palette, double severity);

// The errors at which severity is 0, 1/4, 1/2, 3/4 and 1; straight in between.
struct SeverityScale {
  std::array<double, 5> stops;
  bool logarithmic = false;  // stops, and the straight lines, are in log2 of the error

  // `amplify` multiplies the error; for a squared error, its amplitude.
  static SeverityScale of(Metric metric, double amplify);
  static SeverityScale of_difference(double amplify);
  double severity(double error) const;
};

}  // namespace vq
