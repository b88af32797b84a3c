#include "kernels/picture/colour.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/spec/constants.h"

namespace vq {
namespace {

Vector3 times(const Matrix3& m, const Vector3& v) {
  Vector3 result{};
  for (int i = 0; i < 3; ++i) result[i] = m[i][0] * v[0] + m[i][1] * v[1] + m[i][2] * v[2];
  return result;
}

Matrix3 diagonal(const Vector3& v) { return {{{v[0], 0, 0}, {0, v[1], 0}, {0, 0, v[2]}}}; }

Matrix3 inverse(const Matrix3& m) {
  const auto cofactor = [&](int i, int j) {
    return m[(i + 1) % 3][(j + 1) % 3] * m[(i + 2) % 3][(j + 2) % 3] -
           m[(i + 1) % 3][(j + 2) % 3] * m[(i + 2) % 3][(j + 1) % 3];
  };
  const double determinant = m[0][0] * cofactor(0, 0) + m[0][1] * cofactor(0, 1) + m[0][2] * cofactor(0, 2);
  Matrix3 result{};
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) result[i][j] = cofactor(j, i) / determinant;
  }
  return result;
}

// The shares of red and blue in luma (ITU-T H.273, table 4).
std::pair<double, double> luma_shares(Matrix matrix) {
  switch (matrix) {
    case Matrix::bt601: return {0.299, 0.114};
    case Matrix::bt2020: return {0.2627, 0.0593};
    case Matrix::smpte240m: return {0.212, 0.087};
    case Matrix::fcc: return {0.30, 0.11};
    case Matrix::bt709: break;
  }
  return {0.2126, 0.0722};
}

Vector3 white_xyz(const Primaries& p) { return {p[6] / p[7], 1, (1 - p[6] - p[7]) / p[7]}; }

Matrix3 to_xyz(const Primaries& p) {
  const Matrix3 corners = {
      {{p[0], p[2], p[4]}, {p[1], p[3], p[5]}, {1 - p[0] - p[1], 1 - p[2] - p[3], 1 - p[4] - p[5]}}};
  return product(corners, diagonal(times(inverse(corners), white_xyz(p))));
}

// SMPTE ST 2084.
double pq_nits(double signal) {
  const double p = std::pow(signal, 32.0 / 2523);
  return 10000 * std::pow(std::max(p - 107.0 / 128, 0.0) / (2413.0 / 128 - 2392.0 / 128 * p), 8192.0 / 1305);
}

double pq_signal(double nits) {
  const double p = std::pow(nits / 10000, 1305.0 / 8192);
  return std::pow((107.0 / 128 + 2413.0 / 128 * p) / (1 + 2392.0 / 128 * p), 2523.0 / 32);
}

// ITU-R BT.2100, table 5.
double hlg_scene_light(double signal) {
  constexpr double kA = 0.17883277;
  constexpr double kB = 0.28466892;
  constexpr double kC = 0.55991073;
  return signal <= 0.5 ? signal * signal / 3 : (std::exp((signal - kC) / kA) + kB) / 12;
}

}  // namespace

Vector3 Affine::operator()(const Vector3& value) const {
  const Vector3 v = times(matrix, value);
  return {v[0] + offset[0], v[1] + offset[1], v[2] + offset[2]};
}

Affine codes_to_rgb(const Format& format) {
  const bool full = format.colour.full_range;
  const double unit = 1 << (format.depth - 8);
  const double white = format.peak() >> format.fraction_bits << format.fraction_bits;
  const double black = full ? 0 : 16 * unit;
  const double luma = 1 / (full ? white : 219 * unit);
  const double chroma = 1 / (full ? white : 224 * unit);
  Matrix3 matrix = diagonal({luma, luma, luma});
  Vector3 zero = {-black, -black, -black};
  if (format.family == Family::grey) matrix = {{{luma, 0, 0}, {luma, 0, 0}, {luma, 0, 0}}};
  if (format.family == Family::yuv) {
    const auto [kr, kb] = luma_shares(format.colour.matrix);
    const double kg = 1 - kr - kb;
    const double r = 2 * (1 - kr) * chroma;
    const double b = 2 * (1 - kb) * chroma;
    matrix = {{{luma, 0, r}, {luma, -b * kb / kg, -r * kr / kg}, {luma, b, 0}}};
    zero = {-black, -128 * unit, -128 * unit};
  }
  return {matrix, times(matrix, zero)};
}

Affine rgb_to_codes(const Format& format) {
  const Affine forward = codes_to_rgb(format);
  const Matrix3 matrix = inverse(forward.matrix);
  return {matrix, times(matrix, {-forward.offset[0], -forward.offset[1], -forward.offset[2]})};
}

Matrix3 product(const Matrix3& a, const Matrix3& b) {
  Matrix3 result{};
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) result[i][j] = a[i][0] * b[0][j] + a[i][1] * b[1][j] + a[i][2] * b[2][j];
  }
  return result;
}

Matrix3 to_bt709(const Primaries& primaries) {
  // White stays white (Bradford adaptation), for the few primaries that are not on D65.
  constexpr Matrix3 kCones = {
      {{0.8951, 0.2664, -0.1614}, {-0.7502, 1.7135, 0.0367}, {0.0389, -0.0685, 1.0296}}};
  const Vector3 from = times(kCones, white_xyz(primaries));
  const Vector3 to = times(kCones, white_xyz(kBt709Primaries));
  const Matrix3 gains = diagonal({to[0] / from[0], to[1] / from[1], to[2] / from[2]});
  const Matrix3 adapt = product(inverse(kCones), product(gains, kCones));
  return product(inverse(to_xyz(kBt709Primaries)), product(adapt, to_xyz(primaries)));
}

Matrix3 from_bt709(const Primaries& primaries) { return inverse(to_bt709(primaries)); }

double to_linear(Transfer transfer, double signal) {
  switch (transfer) {
    case Transfer::video: return std::pow(signal, kVideoGamma);
    case Transfer::srgb:
      return signal <= kSrgbKnee ? signal / kSrgbSlope
                                 : std::pow((signal + kSrgbOffset) / (1.0 + kSrgbOffset), kVideoGamma);
    case Transfer::gamma18: return std::pow(signal, 1.8);
    case Transfer::gamma20: return signal * signal;
    case Transfer::gamma22: return std::pow(signal, 2.2);
    case Transfer::gamma28: return std::pow(signal, 2.8);
    case Transfer::pq: return pq_nits(signal) / kHdrUnitNits;
    case Transfer::hlg: return hlg_scene_light(signal);
    case Transfer::linear: break;
  }
  return signal;
}

double to_signal(Transfer transfer, double light) {
  if (transfer == Transfer::pq) return pq_signal(light * kHdrUnitNits);
  if (transfer != Transfer::srgb) return std::pow(light, -1 / std::log2(to_linear(transfer, 0.5)));
  return light <= kSrgbKnee / kSrgbSlope
             ? light * kSrgbSlope
             : std::pow(light, 1.0 / kVideoGamma) * (1.0 + kSrgbOffset) - kSrgbOffset;
}

Vector3 displayed(const Colour& colour, Vector3 signal) {
  double luminance = 0;
  for (int c = 0; c < 3; ++c) {
    signal[c] = to_linear(colour.transfer, std::clamp(signal[c], 0.0, 1.0));
    luminance += kHlgLuminance[c] * signal[c];
  }
  const double gain = colour.transfer == Transfer::hlg ? kHlgGain * std::pow(luminance, kHlgExtraGamma) : 1;
  return times(to_bt709(colour.primaries), times(diagonal({gain, gain, gain}), signal));
}

bool looks_different(const Colour& a, const Colour& b) {
  constexpr double kOtherGamut = 0.15;  // BT.601's two sets are 0.1 apart, and P3 is 0.22 from BT.709
  const auto is_usual = [](Transfer curve) {
    return curve == Transfer::video || curve == Transfer::srgb || curve == Transfer::gamma22 ||
           curve == Transfer::gamma28;
  };
  if (a.transfer != b.transfer && !(is_usual(a.transfer) && is_usual(b.transfer))) return true;
  if (a.primaries == b.primaries) return false;
  double furthest = 0;
  for (const auto& [from, to] : {std::pair(a, b), std::pair(b, a)}) {
    const Matrix3 change = product(from_bt709(to.primaries), to_bt709(from.primaries));
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) furthest = std::max(furthest, std::abs(change[i][j] - (i == j ? 1 : 0)));
    }
  }
  return furthest > kOtherGamut;
}

std::vector<float> curve_table(Transfer transfer) {
  std::vector<float> table(kCurveSteps + 2);
  for (int i = 0; i < kCurveSteps + 2; ++i) {
    table[i] = static_cast<float>(to_linear(transfer, std::min(1.0, static_cast<double>(i) / kCurveSteps)));
  }
  return table;
}

}  // namespace vq
