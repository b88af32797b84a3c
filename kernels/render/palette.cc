#include "kernels/render/palette.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "kernels/scores/pooling.h"

namespace vq {
namespace {

std::span<const Vector3> corners(Palette palette) {
  static constexpr std::array<Vector3, 5> kQuality = {
      {{0, 0.4, 0}, {0, 0.8, 0}, {1, 1, 0}, {1, 0, 0}, {1, 0, 1}}};
  static constexpr std::array<Vector3, 2> kGrayscale = {{{0, 0, 0}, {1, 1, 1}}};
  static constexpr std::array<Vector3, 3> kTemperature = {{{0, 0, 1}, {1, 1, 1}, {1, 0, 0}}};
  // Samples of Smith and van der Walt's colour map (public domain).
  static constexpr std::array<Vector3, 9> kInferno = {{{0.001, 0.000, 0.014},
                                                       {0.129, 0.047, 0.291},
                                                       {0.342, 0.062, 0.429},
                                                       {0.541, 0.135, 0.415},
                                                       {0.736, 0.216, 0.330},
                                                       {0.894, 0.353, 0.194},
                                                       {0.978, 0.558, 0.035},
                                                       {0.975, 0.798, 0.206},
                                                       {0.988, 0.998, 0.645}}};
  switch (palette) {
    case Palette::grayscale: return kGrayscale;
    case Palette::temperature: return kTemperature;
    case Palette::inferno: return kInferno;
    case Palette::quality: break;
  }
  return kQuality;
}

}  // namespace

Vector3 colour_at(Palette palette, double severity) {
  const auto colours = corners(palette);
  const double at = std::clamp(severity, 0.0, 1.0) * static_cast<double>(colours.size() - 1);
  const size_t first = std::min(static_cast<size_t>(at), colours.size() - 2);
  Vector3 result{};
  for (int c = 0; c < 3; ++c) {
    result[c] = std::lerp(colours[first][c], colours[first + 1][c], at - static_cast<double>(first));
  }
  return result;
}

SeverityScale SeverityScale::of(Metric metric, double amplify) {
  const MetricInfo& about = info(metric);
  SeverityScale scale = {{}, about.scale == Scale::decibels};
  for (size_t i = 0; i < scale.stops.size(); ++i) {
    const double error = error_at(about.scale, about.stops[i]);
    scale.stops[i] = scale.logarithmic ? std::log2(error / (amplify * amplify)) : error / amplify;
  }
  return scale;
}

SeverityScale SeverityScale::of_difference(double amplify) {
  return {{0, 0.25 / amplify, 0.5 / amplify, 0.75 / amplify, 1 / amplify}};
}

double SeverityScale::severity(double error) const {
  const double value = logarithmic ? std::log2(error) : error;
  double sum = 0;
  for (size_t i = 0; i + 1 < stops.size(); ++i) {
    sum += std::clamp((value - stops[i]) / (stops[i + 1] - stops[i]), 0.0, 1.0);
  }
  return sum / 4;
}

}  // namespace vq
