#include "kernels/scores/pooling.h"

#include <algorithm>
#include <cmath>

namespace vq {
namespace {

double ssimulacra2_score(double weighted_error) {
  const double e = weighted_error * 0.9562382616834844;
  const double shaped = e * (2.326765642916932 + e * (-0.020884521182843837 + e * 6.248496625763138e-05));
  return shaped > 0 ? 100 - 10 * std::pow(shaped, 0.6276336467831387) : 100;
}

// Below this error, JOD falls in a straight line.
constexpr double kJodKnee = 0.1;
double jods_lost(double error) {
  return VisionModel::kJodGain * error * std::pow(std::max(error, kJodKnee), VisionModel::kJodPower - 1);
}

}  // namespace

double decibels(double relative_error, double cap) {
  return relative_error > 0 ? std::min(cap, -10 * std::log10(relative_error)) : cap;
}

double score_at(Scale scale, double error) {
  switch (scale) {
    case Scale::decibels: return -10 * std::log10(error);
    case Scale::similarity: return 1 - error;
    case Scale::ssimulacra2: return ssimulacra2_score(error);
    case Scale::points: return 100 - error;
    case Scale::jod: return 10 - jods_lost(error);
    case Scale::distance: break;
  }
  return error;
}

double error_at(Scale scale, double score) {
  switch (scale) {
    case Scale::decibels: return std::pow(10, -score / 10);
    case Scale::similarity: return 1 - score;
    case Scale::distance: return score;
    case Scale::points: return 100 - score;
    case Scale::ssimulacra2:
    case Scale::jod: break;
  }
  double low = 0;
  double high = 1000;
  for (int i = 0; i < 40; ++i) (score_at(scale, (low + high) / 2) > score ? low : high) = (low + high) / 2;
  return low;
}

}  // namespace vq
