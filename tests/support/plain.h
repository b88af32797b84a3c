// A plane of doubles, for the plain versions of the formulas and for making test pictures.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "kernels/picture/picture.h"

namespace vq::test {

struct Plain {
  Plain() = default;
  template <class Function>
  Plain(Size extent, Function value) : size(extent) {
    values.reserve(static_cast<size_t>(size.area()));
    for (int y = 0; y < size.height; ++y) {
      for (int x = 0; x < size.width; ++x) values.push_back(value(x, y));
    }
  }

  bool has(int x, int y) const { return x >= 0 && y >= 0 && x < size.width && y < size.height; }
  double operator()(int x, int y) const { return values[static_cast<size_t>(y) * size.width + x]; }
  double or_zero(int x, int y) const { return has(x, y) ? (*this)(x, y) : 0; }
  double or_edge(int x, int y) const {
    return (*this)(std::clamp(x, 0, size.width - 1), std::clamp(y, 0, size.height - 1));
  }
  double or_mirror(int x, int y) const {
    const auto fold = [](int i, int count) { return i < 0 ? -1 - i : i >= count ? 2 * count - 1 - i : i; };
    return or_edge(fold(x, size.width), fold(y, size.height));
  }
  double bilinear(double x, double y) const {
    const int left = static_cast<int>(std::floor(x));
    const int top = static_cast<int>(std::floor(y));
    const auto row = [&](int at) { return std::lerp(or_edge(left, at), or_edge(left + 1, at), x - left); };
    return std::lerp(row(top), row(top + 1), y - top);
  }
  double mean() const { return std::accumulate(values.begin(), values.end(), 0.0) / size.area(); }
  double norm(double p) const {
    return std::pow(Plain(size, [&](int x, int y) { return std::pow((*this)(x, y), p); }).mean(), 1 / p);
  }

  Size size;
  std::vector<double> values;
};
using Planes = std::vector<Plain>;

// Applies a function to the planes, sample by sample.
template <class Function, class... Rest>
Plain each(Function function, const Plain& first, const Rest&... rest) {
  return {first.size, [&](int x, int y) { return function(first(x, y), rest(x, y)...); }};
}

}  // namespace vq::test
