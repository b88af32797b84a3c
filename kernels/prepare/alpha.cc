#include "kernels/prepare/alpha.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "kernels/picture/colour.h"
#include "kernels/prepare/unpack.h"

namespace vq {
namespace {

template <class T>
std::pair<T, T> range_of(const Alpha& alpha, Size size) {
  constexpr int kRun = 2048;
  alignas(kAlignment) std::array<T, kRun> run{};
  T least = std::numeric_limits<T>::max();
  T most = 0;
  for (int y = 0; y < size.height; ++y) {
    for (int left = 0; left < size.width; left += kRun) {
      const int count = std::min(kRun, size.width - left);
      unpack_row(best_level(), crop(alpha, {left, y}).plane, 0, count, 0, sizeof(T),
                 reinterpret_cast<uint8_t*>(run.data()));
      for (int x = 0; x < count; ++x) least = std::min(least, run[x]), most = std::max(most, run[x]);
    }
  }
  return {least, most};
}

// `behind` is what the backdrop replaces: the sample itself, or for premultiplied ones that of black.
template <class T>
void blend_row(T* row, const float* shares, int width, float grey, std::optional<float> behind, float peak) {
  const float own = behind ? 0 : 1;
  const float fixed = grey - behind.value_or(0);
  for (int x = 0; x < width; ++x) {
    const auto sample = static_cast<float>(row[x]);
    const float blended = sample + (fixed - own * sample) * shares[x] + 0.5F;
    row[x] = static_cast<T>(std::min(std::max(blended, 0.0F), peak));
  }
}

}  // namespace

Alpha crop(Alpha alpha, const Rect& region) {
  Plane& plane = alpha.plane;
  plane.data = plane.row(region.y) + ptrdiff_t{region.x} * plane.step * plane.bytes;
  return alpha;
}

Opacity opacity_of(const Alpha& alpha, Size size) {
  const int peak = (1 << alpha.depth) - 1;
  const int hidden_bits = std::max(alpha.depth - 8, 0);
  const auto share = [&](int value) {
    return value >> hidden_bits >= peak >> hidden_bits ? 1
                                                       : static_cast<float>(value) / static_cast<float>(peak);
  };
  const auto shares = [&](auto range) { return Opacity{share(range.first), share(range.second)}; };
  return alpha.plane.bytes == 1 ? shares(range_of<uint8_t>(alpha, size))
                                : shares(range_of<uint16_t>(alpha, size));
}

const Picture& Flattener::flatten(const Picture& picture, const Alpha& alpha) {
  constexpr double kMidGrey = 128.0 / 255;
  const Format& format = picture.format;
  const auto [width, height] = format.size;
  const Simd level = best_level();
  Format coded = format;
  if (coded.family == Family::grey) coded.family = Family::rgb;
  const Vector3 grey = rgb_to_codes(coded)({kMidGrey, kMidGrey, kMidGrey});
  const Vector3 black = rgb_to_codes(coded)({0, 0, 0});
  output_.reset(format);
  row_.resize(width + 1);
  shares_.resize(width);

  for (int p = 0; p < format.planes(); ++p) {
    const Size size = format.plane_size(p);
    const int sub_x = p > 0 ? format.sub_x : 0;
    const int sub_y = p > 0 ? format.sub_y : 0;
    const auto opaque = static_cast<float>(((1 << alpha.depth) - 1) << (sub_x + sub_y));
    for (int y = 0; y < size.height; ++y) {
      // The backdrop's share in a sample of chroma is its mean share in the pixels that this covers.
      std::fill_n(shares_.begin(), size.width, 0.0F);
      for (int n = 0; n <= sub_y; ++n) {
        const int row = sub_y == 0 ? y : format.interlaced ? 2 * (y & ~1) + (y & 1) + 2 * n : 2 * y + n;
        unpack_row(level, alpha.plane, std::min(row, height - 1), width, 0, 2,
                   reinterpret_cast<uint8_t*>(row_.data()));
        row_[width] = row_[width - 1];
        for (size_t x = 0, count = size.width; x < count; ++x)
          shares_[x] += static_cast<float>(sub_x == 0 ? row_[x] : row_[2 * x] + row_[2 * x + 1]);
      }
      for (int x = 0; x < size.width; ++x) shares_[x] = std::max(1 - shares_[x] / opaque, 0.0F);

      uint8_t* to = output_.row(p, y);
      unpack_row(level, picture.planes[p], y, size.width, 0, format.bytes(), to);
      const auto blend = [&](auto* samples) {
        blend_row(samples, shares_.data(), size.width, static_cast<float>(std::round(grey[p])),
                  alpha.premultiplied ? std::optional(static_cast<float>(black[p])) : std::nullopt,
                  static_cast<float>(format.peak()));
      };
      format.bytes() == 1 ? blend(to) : blend(reinterpret_cast<uint16_t*>(to));
    }
  }
  return output_.picture();
}

}  // namespace vq
