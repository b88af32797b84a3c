#include "kernels/metrics/cvvdp.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "kernels/features/kernel.h"
#include "kernels/metrics/common.h"

namespace vq {
namespace {

constexpr int kTransient = 3;
constexpr double kPowerOffset = 1e-5;  // kCvvdpEpsilon, in double precision

double rate_or_assumed(double rate) { return rate > 0 ? rate : kAssumedRate; }

// A quarter of a second back. The next pair only tells whether this one is an image.
Reach cvvdp_reach(const FeatureOptions& /*options*/, double rate) {
  const int pairs =
      2 * static_cast<int>(std::min(std::ceil(rate_or_assumed(rate) / 8), kLongestReach.before / 2.0));
  return {pairs, 1, pairs};
}

// The pairs of a run take memory, of which a long history leaves less.
int cvvdp_run(Reach reach) { return reach.distorted <= 8 ? kLongestRun : 4; }

// In cycles a degree.
double band_frequency(const Display& display, int layer) {
  const double nyquist = display.pixels_per_degree / 2;
  return layer == 0 ? nyquist : std::ldexp(0.3228 * nyquist, 1 - layer);
}

void lay_out_cvvdp(FeatureTask& task) {
  constexpr double kLowestFrequency = 0.2;
  constexpr int kHighestRate = 4 * kLongestReach.before;
  if (task.rate > kHighestRate) {
    throw Error("cvvdp takes up to " + std::to_string(kHighestRate) + " frames a second, and these come at " +
                std::to_string(std::lround(std::ceil(task.rate))) + ".");
  }
  Size size = task.format.size;
  const int most =
      static_cast<int>(std::bit_width(static_cast<unsigned>(std::min(size.width, size.height)))) - 1;
  // The baseband follows the first band that is low enough.
  for (int layer = 0;; ++layer, size = halved(size)) {
    const bool is_base =
        layer + 1 == most || (layer > 0 && band_frequency(*task.display, layer - 1) <= kLowestFrequency);
    const double step = 1 << layer;
    task.layers.push_back({{size, 0.5, 0.5, step, step}, layer == 0 || is_base ? 1 : 0.5F});
    if (is_base) break;
  }
  task.cells = kCvvdpPlanes * static_cast<size_t>(size.area());
}

double sensitivity(const VisionModel& vision, int channel, double frequency, double luminance) {
  const std::vector<double>& across = vision.frequencies;
  const double at = std::log10(frequency);
  const auto right = std::lower_bound(across.begin() + 1, across.end() - 1, at) - across.begin();
  const double share = (at - across[right - 1]) / (across[right] - across[right - 1]);
  const auto in_row = [&](size_t row) {
    const std::vector<double>& values = vision.sensitivities[channel][row];
    return std::lerp(values[right - 1], values[right], share);
  };

  const std::vector<double>& down = vision.luminances;
  const double place =
      std::clamp((std::log10(luminance) - down.front()) / (down.back() - down.front()), 0.0, 1.0) *
      static_cast<double>(down.size() - 1);
  const size_t row = std::min(static_cast<size_t>(place), down.size() - 2);
  return vision.sensitivity_gain *
         std::pow(10, std::lerp(in_row(row), in_row(row + 1), place - static_cast<double>(row)));
}

// The reference program's power, whose slope at 0 is finite. It lowers small norms noticeably.
double soft_power(double value, double power) {
  return value > 0 ? std::max(std::pow(value + kPowerOffset, power) - std::pow(kPowerOffset, power), 0.0) : 0;
}

// Each channel's mean squared error. The baseband has no masking, and each side's mean as its background.
VisionModel::ByChannel baseband_errors(const Measured& frame) {
  constexpr double kFrequency = 0.1;
  const VisionModel& vision = *frame.task().vision;
  const std::vector<float>& cells = frame.result().cells;
  const Size size = frame.task().layers.back().grid.size;
  std::array<double, 2> backgrounds{};
  for (size_t i = 0; i < cells.size(); i += kCvvdpChannels)
    backgrounds[i / kCvvdpChannels % 2] += std::max(cells[i], kCvvdpLeastBackground) / size.area();
  VisionModel::ByChannel gains{};
  for (int c = 0; c < kCvvdpChannels; ++c) gains[c] = sensitivity(vision, c, kFrequency, backgrounds[0]);

  VisionModel::ByChannel means{};
  for (int i = 0; i < size.width * size.height; ++i) {
    const auto contrast = [&](int side, int c) {
      return std::min<double>(cells[kCvvdpPlanes * i + kCvvdpChannels * side + c] / backgrounds[side],
                              kCvvdpMostContrast);
    };
    double local = 0;
    for (int c = 0; c < kCvvdpChannels; ++c) {
      const double error = std::abs(contrast(0, c) - contrast(1, c)) * gains[c];
      means[c] += error * error / size.area();
      local += std::pow(error * vision.channel_weights[c] * vision.baseband_weights[c], 4);
    }
    if (frame.map != nullptr)
      frame.map->layers.back().row(i / size.width)[i % size.width] =
          static_cast<float>(std::pow(local, 0.25));
  }
  return means;
}

double jod_of(double mean_square, int /*depth*/) {
  return score_at(Scale::jod, soft_power(mean_square, 0.5));
}

// The term is the frame's squared error. An image is a video's first frame without the transient channel.
void pool_cvvdp(const Measured& frame, Measurement& result) {
  const VisionModel& vision = *frame.task().vision;
  const bool is_image = !frame.present.any();
  const int bands = static_cast<int>(frame.task().layers.size()) - 1;
  const VisionModel::ByChannel baseband = baseband_errors(frame);
  double over_channels = 0;
  for (int c = 0; c < (is_image ? kTransient : kCvvdpChannels); ++c) {
    const double weight = vision.channel_weights[c];
    double over_bands = soft_power(soft_power(baseband[c], 0.5) * weight * vision.baseband_weights[c], 4);
    for (int band = 0; band < bands; ++band)
      over_bands += soft_power(soft_power(frame.mean(band, c), 0.5) * weight, 4);
    over_channels += soft_power(soft_power(over_bands, 0.25), 4);
  }
  const double error = soft_power(over_channels, 0.25);
  if (!std::isfinite(over_channels + baseband[0]))
    throw Error("cvvdp has no finite value for these pictures");

  // An image's error is not pooled over time, so its term is the one that this pooling turns back into it.
  const double seen = error * vision.image_gain;
  const double term = is_image ? seen * (seen + 2 * std::sqrt(kPowerOffset)) : soft_power(error, 2);
  const MetricInfo& cvvdp = info(Metric::cvvdp);
  result.scores.set(cvvdp.first_field, jod_of(term, 0));
  result.terms.set(cvvdp.first_term, term);
  if (frame.map == nullptr || !is_image) return;
  for (Map& layer : frame.map->layers)
    layer.set_weight(layer.weight() * static_cast<float>(vision.image_gain));
}

}  // namespace

std::vector<CvvdpWeights> cvvdp_temporal_taps(const FeatureTask& task) {
  constexpr double kTransientPeak = 5;  // Hz
  const VisionModel& vision = *task.vision;
  const int half = task.reach.distorted / 2;
  const int length = 2 * half + 1;
  std::vector<CvvdpWeights> taps(half + 1);
  for (int c = 0; c < kCvvdpChannels; ++c) {
    const auto response = [&](int bin) {
      const double power = vision.temporal_powers[c];
      const double place = std::pow(rate_or_assumed(task.rate) / 2 * bin / half, power);
      const double distance = c == kTransient ? std::pow(place - std::pow(kTransientPeak, power), 2) : place;
      return std::exp(-distance / vision.temporal_widths[c]);
    };
    for (int k = 0; k <= half; ++k) {
      double sum = response(0);
      for (int bin = 1; bin <= half; ++bin)
        sum += 2 * response(bin) * std::cos(2 * std::numbers::pi * bin * k / length);
      taps[k][c] = static_cast<float>(sum / length);
    }
  }
  return taps;
}

Affine cvvdp_opponents(const FeatureTask& task, const Colour& colour) {
  // CIE 2006 cone responses, and the DKL space in which D65 is grey.
  constexpr Matrix3 kCones = {{{0.187596268556126, 0.585168649077728, -0.026384263306304},
                               {-0.133397430663221, 0.405505777260049, 0.034502127690364},
                               {0.000244379021663, -0.000542995890619, 0.019406849066323}}};
  constexpr Matrix3 kOpponents = {{{1, 1, 0}, {1, -2.311130179947035, 0}, {-1, -1, 50.977571328718781}}};
  const Display& display = *task.display;
  // A display takes the usual primaries for its own. Others are managed, as a player would.
  const Primaries& usual = colour.hdr() ? kBt2020Primaries : kBt709Primaries;
  const Matrix3 to_xyz = looks_different({.primaries = colour.primaries}, {.primaries = usual})
                             ? product(task.vision->sdr.to_xyz, to_bt709(colour.primaries))
                             : display.to_xyz;
  Affine result = {product(kOpponents, product(kCones, to_xyz)), {}};
  const double range = display.curve == Display::Curve::pq ? 1 : display.peak - display.black;
  for (int i = 0; i < 3; ++i) {
    for (double& weight : result.matrix[i]) {
      result.offset[i] += weight * (display.black + display.reflected);
      weight *= range;
    }
  }
  return result;
}

std::array<double, 2> cvvdp_pq_range(const Display& display) {
  constexpr double kDarkest = 0.005;  // cd/m2
  const auto signal = [&](double nits) {
    return std::min(to_signal(Transfer::pq, nits / display.exposure / kHdrUnitNits), 1.0);
  };
  return {signal(kDarkest), signal(display.peak)};
}

std::array<std::array<float, 2>, 2> cvvdp_right_margin(Size size) {
  if (size.width % 2 == size.height % 2) return {{{1, 0}, {0, 1}}};
  if (size.width % 2 == 1) return {{{0, 0}, {1, 0}}};
  return {{{kCvvdpPyramidTaps[1] / kCvvdpPyramidTaps[2], 1}, {0, 0}}};
}

std::vector<float> cvvdp_sensitivity_lines(const FeatureTask& task, int layer) {
  constexpr VisionModel::ByChannel kGains = {1, 1.45, 1, 1};
  const double frequency = band_frequency(*task.display, layer);
  const auto start_of = [](int line) {
    return double{std::bit_cast<float>((kCvvdpFirstLine + line) << kCvvdpLineShift)};
  };
  std::vector<float> lines(size_t{kCvvdpLines} * kCvvdpLineFloats);
  for (int c = 0; c < kCvvdpChannels; ++c) {
    const auto at = [&](int line) {
      return sensitivity(*task.vision, c, frequency, start_of(line)) * kGains[c] * (layer == 0 ? 1 : 2);
    };
    double low = at(0);
    for (int line = 0; line < kCvvdpLines; ++line) {
      const double high = at(line + 1);
      const double slope = (high - low) / (start_of(line + 1) - start_of(line));
      lines[kCvvdpLineFloats * line + c] = static_cast<float>(low - slope * start_of(line));
      lines[kCvvdpLineFloats * line + kCvvdpChannels + c] = static_cast<float>(slope);
      low = high;
    }
  }
  return lines;
}

std::array<float, kCvvdpMaskRadius + 1> cvvdp_mask_taps(Size size) {
  constexpr double kSigma = kCvvdpMaskRadius / 2.0;
  std::array<float, kCvvdpMaskRadius + 1> taps = {1};
  if (std::min(size.width, size.height) <= kCvvdpMaskRadius) return taps;
  const auto weight = [](int k) { return std::exp(-k * k / (2 * kSigma * kSigma)); };
  double sum = 0;
  for (int k = -kCvvdpMaskRadius; k <= kCvvdpMaskRadius; ++k) sum += weight(k);
  for (int k = 0; k <= kCvvdpMaskRadius; ++k) taps[k] = static_cast<float>(weight(k) / sum);
  return taps;
}

MetricInfo describe_cvvdp() {
  return {
      .name = "cvvdp",
      .label = "ColorVideoVDP",
      .description = "ColorVideoVDP in JOD, on the display that display names",
      .least_side = 4,
      .perceptual_rank = 11,
      .scale = Scale::jod,
      .stops = {9.75, 9, 8, 6.5, 4},
      .reach = {2, 1, 2},
      .feature = {.input = Input::signal,
                  .lay_out = lay_out_cvvdp,
                  .make_kernel = make_cvvdp,
                  .reach = cvvdp_reach,
                  .least_alike_rate = [](double rate) { return rate; },
                  .longest_run = cvvdp_run},
      .pool = pool_cvvdp,
      .clip = {.terms = {{"", "visible-error"}}, .score = jod_of, .ends_summary = true, .is_headline = true},
      .calibrated_for_hdr = true};
}

}  // namespace vq
