// A display and a viewer, as ColorVideoVDP models them. Neither changes once it is made.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "kernels/picture/colour.h"

namespace vq {

// Luminances are in cd/m2.
struct Display {
  enum class Curve { srgb, gamma, pq, hlg };
  static constexpr double kMostPixelsPerDegree = 600;  // more would need more bands than a task has layers

  std::string name;
  Size resolution;
  double pixels_per_degree = 0;
  Curve curve = Curve::srgb;
  double gamma = 1;     // the exponent of Curve::gamma, or HLG's system gamma
  double exposure = 1;  // multiplies the curve's light, which is then clipped
  double peak = 0;
  double black = 0;
  double reflected = 0;  // of the room's light
  Matrix3 to_xyz{};

  bool shows(const Colour& colour) const {
    if (!colour.hdr()) return curve == Curve::srgb || curve == Curve::gamma;
    return curve == (colour.transfer == Transfer::pq ? Curve::pq : Curve::hlg);
  }
};

struct VisionModel {
  using ByChannel = std::array<double, 4>;
  // The step from an error to JOD. Stored results are merged without the data, so these two are fixed here.
  static constexpr double kJodGain = 0.0439569391310215;
  static constexpr double kJodPower = 0.9302042722702026;

  ByChannel temporal_widths{};
  ByChannel temporal_powers{};

  // All in log10. The luminances, in cd/m2, are evenly spaced; the frequencies are in cycles a degree.
  std::vector<double> luminances;
  std::vector<double> frequencies;
  std::array<std::vector<std::vector<double>>, 4> sensitivities;  // by channel, luminance and frequency
  double sensitivity_gain = 1;

  double difference_power = 1;
  double masker_gain = 1;
  ByChannel masker_powers{};
  std::array<ByChannel, 4> masking{};  // how much the first index's channel masks the second's
  double ceiling = 1;                  // which a masked difference approaches

  ByChannel channel_weights{};
  ByChannel baseband_weights{};
  double image_gain = 1;

  Display sdr;  // the three that apply if none is chosen
  Display pq;
  Display hlg;

  const Display& display_for(const Colour& colour) const {
    return !colour.hdr() ? sdr : colour.transfer == Transfer::pq ? pq : hlg;
  }
};

}  // namespace vq
