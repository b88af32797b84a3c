#include "kernels/scores/pooling.h"

#include <algorithm>
#include <cmath>

#include "kernels/spec/constants.h"

namespace vq {
namespace {

Size halved(Size size) { return {divide_up(size.width, 2), divide_up(size.height, 2)}; }

// Windows `extent` wide, one every `step` samples of a plane. Partial ones are counted or left out.
Grid windows(const Format& format, int plane, int extent, int step, bool partial) {
  const Size size = format.plane_size(plane);
  const auto count = [&](int side) { return partial ? divide_up(side, step) : (side - extent) / step + 1; };
  const double scale_x = plane == 0 ? 1 : 1 << format.sub_x;
  const double scale_y = plane == 0 ? 1 : 1 << format.sub_y;
  return {{count(size.width), count(size.height)},
          scale_x * extent / 2,
          scale_y * extent / 2,
          scale_x * step,
          scale_y * step};
}

double share_of_samples(const Format& format, int plane) {
  double all = 0;
  for (int p = 0; p < format.planes(); ++p) all += format.plane_size(p).area();
  return format.plane_size(plane).area() / all;
}

double hvs_share(int planes, int plane) { return planes == 1 ? 1 : kHvsPlaneShares[plane]; }

int plane_field(Metric metric, const Format& format, int plane) {
  constexpr std::array<std::string_view, 3> kYuv = {"-y", "-u", "-v"};
  constexpr std::array<std::string_view, 3> kRgb = {"-r", "-g", "-b"};
  const bool rgb = format.family == Family::rgb && info(metric).input == Input::planes;
  return field_index(metric, rgb ? kRgb[plane] : kYuv[plane]);
}

double decibels(double relative_error, double cap) {
  return relative_error > 0 ? std::min(cap, -10 * std::log10(relative_error)) : cap;
}

double squared_peak(const Format& format) { return static_cast<double>(format.peak()) * format.peak(); }

void pool_psnr(const Format& format, const Sums& sums, Measurement& result) {
  result.squared_error = {.depth = format.depth};
  for (int p = 0; p < format.planes(); ++p) {
    const double error = sums[p][0] / format.plane_size(p).area() / squared_peak(format);
    result.scores.set(plane_field(Metric::psnr, format, p), psnr_of(error, format.depth));
    result.squared_error.all += error * share_of_samples(format, p);
    if (p == 0) result.squared_error.first_plane = error;
  }
  result.scores.set(field_index(Metric::psnr), psnr_of(result.squared_error.all, format.depth));
}

void pool_psnr_hvs(const Format& format, const std::vector<Layer>& layers, const Sums& sums, Scores& scores) {
  const double cap = 6 * format.depth + 32;
  const int planes = static_cast<int>(layers.size());
  double all = 0;
  for (int p = 0; p < planes; ++p) {
    const double error = sums[p][0] / (64 * layers[p].grid.size.area()) / squared_peak(format);
    scores.set(plane_field(Metric::psnr_hvs, format, p), decibels(error, cap));
    all += error * hvs_share(planes, p);
  }
  scores.set(field_index(Metric::psnr_hvs), decibels(all, cap));
}

void pool_ssim_fast(const Format& format, const std::vector<Layer>& layers, const Sums& sums,
                    Scores& scores) {
  double all = 0;
  for (int p = 0; p < format.planes(); ++p) {
    const double error = sums[p][0] / layers[p].grid.size.area();
    scores.set(plane_field(Metric::ssim_fast, format, p), 1 - error);
    all += error * share_of_samples(format, p);
  }
  scores.set(field_index(Metric::ssim_fast), 1 - all);
}

double pool_ms_ssim(const std::vector<Layer>& layers, const Sums& sums) {
  double score = 1;
  for (int s = 0; s < kMsSsimScales; ++s) {
    for (int term = s == kMsSsimScales - 1 ? 0 : 1; term < 3; ++term) {
      // A negative mean (an inverted picture) has no real power: such pictures score 0.
      const double mean = std::clamp(1 - sums[s][term] / layers[s].grid.size.area(), 0.0, 2.0);
      score *= std::pow(mean, kMsSsimExponents[s]);
    }
  }
  return std::min(score, 1.0);
}

double ssimulacra2_score(double weighted_error) {
  const double e = weighted_error * 0.9562382616834844;
  const double shaped = e * (2.326765642916932 + e * (-0.020884521182843837 + e * 6.248496625763138e-05));
  return shaped > 0 ? 100 - 10 * std::pow(shaped, 0.6276336467831387) : 100;
}

// The weights stand in sequence, so a picture with fewer scales finds them shifted.
std::array<float, 18> scale_weights(int scales, int scale) {
  constexpr float kNegligible = 0.01F;
  std::array<float, 18> weights{};
  for (int i = 0; i < 18; ++i) {
    const float weight = kSsimulacra2Weights[(i / 6 * scales + scale) * 6 + i % 6];
    weights[i] = scales == kSsimulacra2Scales && weight < kNegligible ? 0 : weight;
  }
  return weights;
}

int ssimulacra2_scales(Size size) {
  int scales = 1;
  for (; scales < kSsimulacra2Scales && std::min(size.width, size.height) >= 8; ++scales) size = halved(size);
  return scales;
}

double pool_ssimulacra2(const Format& format, const std::vector<Layer>& layers, const Sums& sums) {
  const int scales = ssimulacra2_scales(format.size);
  double error = 0;
  for (size_t s = 0; s < layers.size(); ++s) {
    const auto weights = scale_weights(scales, static_cast<int>(s));
    for (int i = 0; i < 18; ++i) {
      const double mean = std::max(sums[s][i], 0.0) / layers[s].grid.size.area();
      error += weights[i] * (i % 6 < 3 ? mean : std::sqrt(std::sqrt(mean)));
    }
  }
  return ssimulacra2_score(error);
}

void pool_butteraugli(const Format& format, const LayerSums& sums, Scores& scores) {
  // libjxl's "3-norm" is the mean of the 3-, 6- and 12-norms.
  double norms = 0;
  for (int i = 0; i < 3; ++i) norms += std::pow(sums[1 + i] / format.size.area(), 1.0 / (3 << i));
  scores.set(field_index(Metric::butteraugli), sums[0]);
  scores.set(field_index(Metric::butteraugli, "-3norm"), norms / 3);
}

}  // namespace

std::vector<std::array<float, 18>> ssimulacra2_weights(Size size) {
  const int scales = ssimulacra2_scales(size);
  std::vector<std::array<float, 18>> weights(scales);
  for (int s = 0; s < scales; ++s) weights[s] = scale_weights(scales, s);
  if (weights.back() == std::array<float, 18>{}) weights.pop_back();
  return weights;
}

std::vector<Layer> layers_of(Metric metric, const Format& format) {
  std::vector<Layer> layers;
  const int planes = planes_read(metric, format);
  const auto per_plane = [&](int extent, int step, bool partial) {
    for (int p = 0; p < planes; ++p) {
      const double share =
          metric == Metric::psnr_hvs || planes == 1 ? hvs_share(planes, p) : share_of_samples(format, p);
      layers.push_back({windows(format, p, extent, step, partial), static_cast<float>(share)});
    }
  };
  Size size = format.size;
  switch (metric) {
    case Metric::psnr: per_plane(kPsnrCell, kPsnrCell, true); break;
    case Metric::ssim: per_plane(2 * kSsimRadius + 1, 1, false); break;
    case Metric::ssim_fast: per_plane(2 * kSsimFastCell, kSsimFastCell, false); break;
    case Metric::ssim_block: per_plane(kSsimBlock, kSsimBlock, true); break;
    case Metric::psnr_hvs: per_plane(8, kHvsStep, false); break;
    case Metric::butteraugli: layers.push_back({{size}}); break;
    case Metric::ms_ssim:
      for (int s = 0; s < kMsSsimScales; ++s, size = halved(size)) {
        const double step = 1 << s;
        const double origin = 0.5 + kSsimRadius * step;
        const Size inner = {size.width - 2 * kSsimRadius, size.height - 2 * kSsimRadius};
        layers.push_back({{inner, origin, origin, step, step}, kMsSsimExponents[s]});
      }
      break;
    case Metric::ssimulacra2:
      for (size_t s = 0, scales = ssimulacra2_weights(size).size(); s < scales; ++s, size = halved(size)) {
        const double step = 1 << s;
        layers.push_back({{size, step / 2, step / 2, step, step}});
      }
      break;
    default: break;
  }
  return layers;
}

void pool(Metric metric, const Format& format, const std::vector<Layer>& layers, const Sums& sums,
          Measurement& result) {
  Scores& scores = result.scores;
  const int field = field_index(metric);
  switch (metric) {
    case Metric::psnr: pool_psnr(format, sums, result); break;
    case Metric::ssim:
    case Metric::ssim_block: scores.set(field, 1 - sums[0][0] / layers[0].grid.size.area()); break;
    case Metric::ssim_fast: pool_ssim_fast(format, layers, sums, scores); break;
    case Metric::ms_ssim: scores.set(field, pool_ms_ssim(layers, sums)); break;
    case Metric::psnr_hvs: pool_psnr_hvs(format, layers, sums, scores); break;
    case Metric::ssimulacra2: scores.set(field, pool_ssimulacra2(format, layers, sums)); break;
    case Metric::butteraugli: pool_butteraugli(format, sums[0], scores); break;
    default: break;
  }
}

double xpsnr_of(double relative_error, int depth) {
  return decibels(relative_error * relative_error, 6 * depth + 32);
}

double psnr_of(double relative_squared_error, int depth) {
  return decibels(relative_squared_error, 6 * depth + 12);
}

double score_at(Scale scale, double error) {
  switch (scale) {
    case Scale::decibels: return -10 * std::log10(error);
    case Scale::similarity: return 1 - error;
    case Scale::ssimulacra2: return ssimulacra2_score(error);
    case Scale::points: return 100 - error;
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
    case Scale::ssimulacra2: break;
  }
  double low = 0;
  double high = 1000;
  for (int i = 0; i < 40; ++i) (ssimulacra2_score((low + high) / 2) > score ? low : high) = (low + high) / 2;
  return low;
}

}  // namespace vq
