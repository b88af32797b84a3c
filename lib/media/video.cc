#include "lib/media/video.h"

#include <climits>
#include <numeric>

#include "lib/finding/rule_text.h"

namespace vq {

std::optional<Fraction> parse_fraction(std::string_view text) {
  constexpr int64_t kDecimalSteps = 1'000'000;
  const size_t slash = text.find('/');
  const bool decimal = slash == std::string_view::npos;
  const double above = parse_number(text.substr(0, slash)).value_or(0);
  const double below = decimal ? 1 : parse_number(text.substr(slash + 1)).value_or(0);
  if (std::min(above, below) <= 0 || std::max(above, below) > INT_MAX ||
      (!decimal && (above != std::floor(above) || below != std::floor(below))))
    return std::nullopt;
  const int64_t numerator = std::llround(above * kDecimalSteps);
  const int64_t denominator = std::llround(below * kDecimalSteps);
  const int64_t common = std::gcd(numerator, denominator);
  if (numerator == 0 || numerator / common > INT_MAX) return std::nullopt;
  return Fraction{static_cast<int>(numerator / common), static_cast<int>(denominator / common)};
}

bool same_aspect(double a, double b) { return std::max(a, b) <= 1.02 * std::min(a, b); }

double Video::aspect_of(Size part) const {
  const Fraction pixel = format->pixel_aspect;
  return (pixel.known() ? 1.0 * pixel.numerator / pixel.denominator : 1) * part.width / part.height;
}

}  // namespace vq
