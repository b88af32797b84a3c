// Colour science in double precision: the numbers that kernels and shaders are set up with.
#pragma once

#include <array>

#include "kernels/picture/picture.h"

namespace vq {

using Vector3 = std::array<double, 3>;
using Matrix3 = std::array<Vector3, 3>;

inline constexpr double kHdrUnitNits = 255;  // what 1.0 means in linear light made from HDR

// R'G'B' in [0, 1] = matrix * code values + offset.
struct Affine {
  Matrix3 matrix;
  Vector3 offset;
  Vector3 operator()(const Vector3& value) const;
};
Affine codes_to_rgb(const Format& format);
Affine rgb_to_codes(const Format& format);

Matrix3 product(const Matrix3& a, const Matrix3& b);

// Linear RGB in the given primaries to linear BT.709.
Matrix3 to_bt709(const Primaries& primaries);
Matrix3 from_bt709(const Primaries& primaries);

// Linear light of a signal in [0, 1]. For HLG this is scene light, before the display's gamma.
double to_linear(Transfer transfer, double signal);

// Its inverse, for any curve but HLG.
double to_signal(Transfer transfer, double light);
// The linear BT.709 that a display makes of R'G'B' in [0, 1].
Vector3 displayed(const Colour& colour, Vector3 signal);

// Whether the same R'G'B' would look plainly different. The primaries of BT.601 and BT.709 do not, nor do the
// curves that video and sRGB are tagged with.
bool looks_different(const Colour& a, const Colour& b);

// to_linear at kCurveSteps + 1 even steps, and the last value once more, for linear interpolation.
std::vector<float> curve_table(Transfer transfer);

}  // namespace vq
