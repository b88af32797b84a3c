// What fingerprints say for and against a pair. Costs are in the manner of negative log-likelihoods. The
// numbers come from real encodes; tests/e2e/test_pairing.py holds them to such encodes.
#pragma once

#include <algorithm>
#include <cmath>

#include "kernels/inspect/fingerprint.h"

namespace vq {

// Distances closer together than this say nothing: coding errors of a fraction of a level explain them, and
// those are most of what is left of a dark or fading picture.
inline float distance_floor(const Fingerprint& print) {
  constexpr float kLeast = 0.0015F;
  constexpr float kLevels = 0.4F;
  return kLeast + kLevels * kLevels / (print.unit * print.unit);
}

// Above 1, the two frames have no detail in common.
inline float unlikeness(float distance, const Fingerprint& a, const Fingerprint& b) {
  constexpr float kUnrelated = 0.36F;
  return distance / (kUnrelated + distance_floor(a.unit > b.unit ? a : b));
}

// Above 1, they show different things. A starved encoder loses detail altogether and keeps only the levels,
// and those the more roughly, the greater the distances that it has been showing.
inline float strangeness(float distance, const Fingerprint& a, const Fingerprint& b, float poorest_distance) {
  const float error = block_error(a, b) + 3 * distance * a.unit * b.unit;
  const float allowed = (120 + 0.1F * std::max(a.variance, b.variance)) * (1 + 8 * poorest_distance);
  return std::min(unlikeness(distance, a, b), error / allowed);
}

// From 0 for a flat picture, which fits whatever else is flat and so proves nothing, to 1.
inline float detail(const Fingerprint& print) { return std::min(print.unit - 1, 1.0F); }

// Below this, a frame is flat or a mere blur.
inline constexpr float kLeastDetail = 0.2F;

// Of a reference frame at `distance`, against one at `other`. It is 1 for 2.2 dB.
inline float misfit(float distance, float other, float floor) {
  constexpr float kMost = 10;
  return std::min(2 * std::log((distance + floor) / (other + floor)), kMost);
}

inline constexpr float kMostMerit = 4;

inline float second_difference_merit(const Sequence& distorted, const Sequence& reference) {
  constexpr float kWeight = 6;
  const float agreement = std::clamp(second_difference_agreement(distorted, reference), 0.0F, 0.99F);
  return kMostMerit * std::tanh(-kWeight / kMostMerit * std::log(1 - agreement * agreement));
}

struct Evidence {
  float misfit = 0;
  float merit = 0;
  float cost() const { return misfit - merit; }
};

// What a rival's pair costs more than that of the pairing in force. A small gain counts for nothing, so that
// it cannot add up to proof. An encoder that skips blocks shows old pictures, never coming ones, so an
// earlier reference frame must gain much more than a later one, and more still in a dissolve.
inline float cost_against(Evidence rival, Evidence in_force, bool earlier, bool blending = false) {
  const float lag = blending ? 3 : 1;
  constexpr float kNoise = 0.16F;
  const auto beyond = [](float cost, float gain) {
    return cost > 0 ? std::max(cost - kNoise / 2, 0.0F) : std::min(cost + gain, 0.0F);
  };
  return beyond(rival.misfit - in_force.misfit, earlier ? lag : kNoise) +
         beyond(in_force.merit - rival.merit, kNoise);
}

}  // namespace vq
