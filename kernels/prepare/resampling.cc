#include "kernels/prepare/resampling.h"

#include <algorithm>

namespace vq {

bool Resampling::is_known() const {
  constexpr int kMostReduction = 8;  // beyond it, the probe grows large
  // Where an axis keeps its length, the probe would move chroma with another filter.
  return from.size != to.size && from.sub_x == to.sub_x && from.sub_y == to.sub_y && from.depth <= to.depth &&
         (from.size.width != to.size.width || from.site_x == to.site_x) &&
         (from.size.height != to.size.height || from.site_y == to.site_y) &&
         from.size.width <= kMostReduction * to.size.width &&
         from.size.height <= kMostReduction * to.size.height;
}

// zimg does not give out its taps, but its answer to impulses does. Line n of the probe has one at every
// sample that is n modulo the period, and the period is longer than any filter.
Resampling::Filter Resampling::filter(int plane, int axis) const {
  constexpr int kGround = 1 << 15;
  constexpr int kImpulse = 1 << 14;
  const int before = along(from.plane_size(plane), axis);
  const int after = along(to.plane_size(plane), axis);
  const int period = std::min(before, 6 * divide_up(before, after) + 6);
  std::array formats = {from, to};
  for (Format& format : formats) {
    format.depth = 16;
    format.colour = {};
    (axis == 0 ? format.size.height : format.size.width) = 2 * period;
    (axis == 0 ? format.site_y : format.site_x) = 0;
  }
  const auto sample = [&](Image& image, int place, int line) -> uint16_t& {
    return reinterpret_cast<uint16_t*>(image.row(plane, axis == 0 ? line : place))[axis == 0 ? place : line];
  };
  Image probe;
  probe.reset(formats[0]);
  for (int line = 0; line < period; ++line) {
    for (int place = 0; place < before; ++place)
      sample(probe, place, line) = kGround + (place % period == line ? kImpulse : 0);
  }
  Converter converter;
  Image& answer = converter.convert(probe.picture(), formats[1], scaler, best_level());
  const auto tap = [&](int place, int source) { return sample(answer, place, source % period) - kGround; };

  Filter result = {0, std::vector<int>(after)};
  std::vector<int> ends(after);
  for (int place = after - 1, least = before; place >= 0; --place) {
    int begin = std::clamp(static_cast<int>((place + 0.5) * before / after) - period / 2, 0, before - period);
    int& end = ends[place] = begin + period;
    while (begin + 1 < end && tap(place, begin) == 0) ++begin;
    while (begin + 1 < end && tap(place, end - 1) == 0) --end;
    result.first[place] = least = std::min(least, begin);
    result.taps = std::max(result.taps, end - least);
  }
  for (int place = 0; place < after; ++place) {
    for (int i = result.first[place]; i < result.first[place] + result.taps; ++i)
      result.weights.push_back(i < ends[place] ? tap(place, i) : 0);
  }
  return result;
}

int Resampling::first_axis() const {
  const double x = static_cast<double>(to.size.width) / from.size.width;
  const double y = static_cast<double>(to.size.height) / from.size.height;
  return 2 * std::max(x, 1.0) + x * std::max(y, 1.0) < std::max(y, 1.0) + 2 * y * std::max(x, 1.0) ? 0 : 1;
}

int Resampling::working_depth() const {
  if (to.depth == 8) return 16;
  return from.depth == 8 || from.size.area() < to.size.area() ? to.depth : from.depth;
}

}  // namespace vq
