// ColorVideoVDP.
#include <numbers>

#include "tests/kernels/formulas.h"

namespace vq::test {
namespace {

double offset_power(double x, double p) { return std::pow(x + 1e-5, p) - std::pow(1e-5, p); }

Planes dkl(const TestPicture& picture, const Display& d) {
  const auto pixel = [&](int x, int y) {
    std::array<double, 3> v = pixel_signal(picture, x, y);
    using enum Display::Curve;
    for (double& c : v) {
      c = d.curve == gamma ? std::pow(c, d.gamma)
                           : display_curve(d.curve == pq    ? Transfer::pq
                                           : d.curve == hlg ? Transfer::hlg
                                                            : Transfer::srgb,
                                           c);
    }
    const double gain =
        d.exposure *
        (d.curve == hlg ? std::pow(0.2627 * v[0] + 0.678 * v[1] + 0.0593 * v[2], d.gamma - 1) : 1);
    for (double& c : v) {
      c = d.black + d.reflected +
          (d.curve == pq ? std::clamp(255 * c * gain, 0.005, d.peak)
                         : (d.peak - d.black) * std::min(c * gain, 1.0));
    }
    const auto dot = [](const Vector3& a, const Vector3& b) {
      return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    };
    const Vector3 xyz = {dot(d.to_xyz[0], v), dot(d.to_xyz[1], v), dot(d.to_xyz[2], v)};
    const double l = dot({0.1875962686, 0.5851686491, -0.0263842633}, xyz);
    const double m = dot({-0.1333974307, 0.4055057773, 0.0345021277}, xyz);
    const double s = dot({0.0002443790, -0.0005429959, 0.0194068491}, xyz);
    return Vector3{l + m, l - 2.31113018 * m, 50.97757133 * s - l - m};
  };
  Planes planes(3, Plain(picture.picture.format.size, [](int, int) { return 0; }));
  for (int i = 0, width = planes[0].size.width; i < std::ssize(planes[0].values); ++i) {
    const Vector3 colours = pixel(i % width, i / width);
    for (int c = 0; c < 3; ++c) planes[c].values[i] = colours[c];
  }
  return planes;
}

// The inverse transform of each channel's frequency response, centred.
Planes filtered_in_time(const std::vector<Planes>& frames, double rate, const VisionModel& vision) {
  const int half = static_cast<int>(std::ceil(rate / 8));
  Planes channels;
  for (int c = 0; c < 4; ++c) {
    Plain& sum = channels.emplace_back(frames[0][0].size, [](int, int) { return 0; });
    for (int age = 0; age <= 2 * half; ++age) {
      double tap = 0;
      for (int bin = -half; bin <= half; ++bin) {
        const double place = std::pow(rate / 2 * std::abs(bin) / half, vision.temporal_powers[c]);
        tap += std::exp(-(c < 3 ? place : std::pow(place - std::pow(5, vision.temporal_powers[c]), 2)) /
                        vision.temporal_widths[c]) *
               std::cos(2 * std::numbers::pi * bin * (age - half) / (2 * half + 1)) / (2 * half + 1);
      }
      const Plain& frame = frames[std::max<ptrdiff_t>(std::ssize(frames) - 1 - age, 0)][c % 3];
      sum = each([&](double so_far, double value) { return so_far + tap * value; }, sum, frame);
    }
  }
  return channels;
}

// The right edge is mended as if the width had the height's parity.
Plain reduced(const Plain& plane) {
  constexpr std::array kTaps = {0.05, 0.25, 0.4, 0.25, 0.05};
  const auto [width, height] = plane.size;
  const Plain down({width, (height + 1) / 2}, [&](int x, int y) {
    double sum = 0;
    for (int k = 0; k < 5; ++k) sum += kTaps[k] * plane.or_mirror(x, 2 * y + k - 2);
    return sum;
  });
  return {{(width + 1) / 2, down.size.height}, [&, last = width - 1, odd = height % 2 == 1](int x, int y) {
            double sum = x == 0 ? 0.25 * down(0, y) + 0.05 * down(1, y) : 0;
            for (int k = 0; k < 5; ++k) sum += kTaps[k] * down.or_zero(2 * x + k - 2, y);
            if (x == last / 2)
              sum += odd ? 0.25 * down(last, y) + 0.05 * down(last - 1, y) : 0.05 * down(last, y);
            return sum;
          }};
}

Plain expanded(const Plain& plane, Size size) {
  const auto weight = [](int distance) { return std::array{0.8, 0.5, 0.1, 0.0}[std::abs(distance)]; };
  return {size, [&](int x, int y) {
            double sum = 0;
            for (int j = y / 2 - 1; j <= y / 2 + 1; ++j) {
              for (int i = x / 2 - 1; i <= x / 2 + 1; ++i)
                sum += weight(2 * i - x) * weight(2 * j - y) * plane.or_edge(i, j);
            }
            return sum;
          }};
}

double sensitivity_at(const VisionModel& vision, int c, double frequency, double luminance) {
  const auto place = [](const std::vector<double>& axis, double value) {
    return (std::log10(value) - axis[0]) / (axis[1] - axis[0]);
  };
  const auto last = static_cast<double>(vision.frequencies.size() - 2);
  const double across = place(vision.frequencies, frequency);
  const auto left = static_cast<size_t>(std::clamp(across, 0.0, last));
  const double down = std::clamp(place(vision.luminances, luminance), 0.0,
                                 static_cast<double>(vision.luminances.size()) - 1.000001);
  const auto in_row = [&](size_t row) {
    return std::lerp(vision.sensitivities[c][row][left], vision.sensitivities[c][row][left + 1],
                     across - static_cast<double>(left));
  };
  const auto top = static_cast<size_t>(down);
  return vision.sensitivity_gain *
         std::pow(10, std::lerp(in_row(top), in_row(top + 1), down - static_cast<double>(top)));
}

Plain spread_out(Plain plane) {
  if (std::min(plane.size.width, plane.size.height) <= 6) return plane;
  const std::vector<double> taps = gaussian(3, 6);
  const auto fold = [](int i, int count) { return std::min(std::abs(i), 2 * count - 2 - i); };
  for (const int across : {0, 1}) {
    plane = Plain(plane.size, [&](int x, int y) {
      double sum = 0;
      for (int k = -6; k <= 6; ++k)
        sum += taps[std::abs(k)] *
               plane(fold(x + across * k, plane.size.width), fold(y + (1 - across) * k, plane.size.height));
      return sum;
    });
  }
  return plane;
}

// `sides` are replaced by the next level, unless this is the baseband.
Planes band_errors(std::array<Planes, 2>& sides, int band, bool is_base, double frequency,
                   const VisionModel& vision) {
  const int channels = static_cast<int>(sides[0].size());
  const Size size = sides[0][0].size;
  std::array<Planes, 2> contrasts;
  std::array<Plain, 2> backgrounds;
  for (int side = 0; side < 2; ++side) {
    for (Plain& plane : sides[side]) {
      Plain detail = plane;
      Plain smooth = plane;
      if (!is_base) {
        plane = reduced(plane);
        smooth = expanded(plane, size);
        detail = each(std::minus(), detail, smooth);
      }
      if (contrasts[side].empty())
        backgrounds[side] = each([](double v) { return std::max(v, 0.01); }, smooth);
      if (is_base)
        backgrounds[side] = Plain(size, [mean = backgrounds[side].mean()](int, int) { return mean; });
      const auto in_thresholds = [&, c = static_cast<int>(contrasts[side].size())](double value, double own,
                                                                                   double reference) {
        const double gain = is_base ? 1 : (band > 0 ? 2 : 1) * (c == 1 ? 1.45 : 1);
        return std::min(value / own, 1000.0) * gain * sensitivity_at(vision, c, frequency, reference);
      };
      contrasts[side].push_back(each(in_thresholds, detail, backgrounds[side], backgrounds[0]));
    }
  }
  Planes errors;
  Planes maskers;
  for (int c = 0; c < channels; ++c) {
    errors.push_back(
        each([](double a, double b) { return std::abs(a - b); }, contrasts[0][c], contrasts[1][c]));
    const Plain least = each([](double a, double b) { return std::min(std::abs(a), std::abs(b)); },
                             contrasts[0][c], contrasts[1][c]);
    maskers.push_back(
        each([&](double v) { return offset_power(v * vision.masker_gain, vision.masker_powers[c]); },
             spread_out(least)));
  }
  for (int c = 0; c < channels && !is_base; ++c) {
    errors[c] = Plain(size, [&](int x, int y) {
      double mask = 1;
      for (int from = 0; from < channels; ++from) mask += vision.masking[from][c] * maskers[from](x, y);
      const double masked = offset_power(errors[c](x, y), vision.difference_power) / mask;
      return vision.ceiling * masked / (vision.ceiling + masked);
    });
  }
  return errors;
}

}  // namespace

Answer plain_cvvdp(std::span<const Sequence::value_type> pairs, bool is_image, double rate,
                   const VisionModel& vision, const Display& display) {
  std::array<Planes, 2> sides;
  for (int side = 0; side < 2; ++side) {
    std::vector<Planes> frames;
    for (const auto& pair : pairs) frames.push_back(dkl(pair[side], display));
    sides[side] = is_image ? frames[0] : filtered_in_time(frames, rate, vision);
  }
  const auto frequency = [&](int band) {
    return display.pixels_per_degree / 2 * (band == 0 ? 1 : 0.3228 * std::pow(2, 1 - band));
  };
  int first_low = 0;
  while (frequency(first_low) > 0.2) ++first_low;
  const Size size = sides[0][0].size;
  const int base =
      std::min(first_low + 1, static_cast<int>(std::log2(std::min(size.width, size.height))) - 1);

  Answer answer;
  const double gain = is_image ? vision.image_gain : 1;
  std::vector<double> by_channel(sides[0].size());
  for (int band = 0; band <= base; ++band) {
    const Planes errors =
        band_errors(sides, band, band == base, band == base ? 0.1 : frequency(band), vision);
    Plain local(errors[0].size, [](int, int) { return 0; });
    for (size_t c = 0; c < errors.size(); ++c) {
      const double weight = vision.channel_weights[c] * (band == base ? vision.baseband_weights[c] : 1);
      const double mean = each([](double error) { return offset_power(error, 2); }, errors[c]).mean();
      by_channel[c] += offset_power(offset_power(mean, 0.5) * weight, 4);
      local = each([&](double sum, double error) { return sum + std::pow(error * weight * gain, 4); }, local,
                   errors[c]);
    }
    answer.layers.push_back(each([](double sum) { return std::pow(sum, 0.25); }, local));
  }
  double sum = 0;
  for (const double bands : by_channel) sum += offset_power(offset_power(bands, 0.25), 4);
  const double frame = offset_power(sum, 0.25);
  const double error = is_image ? frame * gain : offset_power(offset_power(frame, 2), 0.5);
  const double power = VisionModel::kJodPower;
  answer.scores["cvvdp"] =
      10 - VisionModel::kJodGain * (error > 0.1 ? std::pow(error, power) : error * std::pow(0.1, power - 1));
  return answer;
}

}  // namespace vq::test
