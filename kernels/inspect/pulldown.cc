#include "kernels/inspect/pulldown.h"

#include <algorithm>
#include <utility>

#include "kernels/inspect/luma_rows.h"

namespace vq {
namespace {

constexpr int kSampledRows = 32;
constexpr int kSpotsInRow = 64;
constexpr int kSpotWidth = 4;
constexpr int kPeriod = 5;

// Takes the field's samples, and returns their mean squared change in levels of 8 bits.
double change_of(const Picture& picture, int field, std::vector<int>& samples) {
  const auto [width, height] = picture.format.size;
  const Plane& plane = picture.planes[picture.format.family == Family::rgb ? 1 : 0];
  samples.resize(size_t{kSampledRows} * kSpotsInRow);
  double squares = 0;
  for (int row = 0; row < kSampledRows; ++row) {
    const int y = (2 * row + 1) * (height / 2) / (2 * kSampledRows) * 2 + field;
    for (int spot = 0; spot < kSpotsInRow; ++spot) {
      const int left = (2 * spot + 1) * (width - kSpotWidth) / (2 * kSpotsInRow);
      int sum = 0;
      for (int x = left; x < left + kSpotWidth; ++x) sum += sample_at(plane, x, y);
      const double change = sum - std::exchange(samples[row * kSpotsInRow + spot], sum);
      squares += change * change;
    }
  }
  const double unit = kSpotWidth << (picture.format.depth - 8);
  return squares / (unit * unit * kSampledRows * kSpotsInRow);
}

}  // namespace

bool PulldownWatch::add(const Picture& picture) {
  constexpr double kLeastMotion = 2;
  constexpr double kRepeat = 0.2;  // of the other field's change, which leaves room for coding noise
  if (picture.format.size != size_) *this = {};
  size_ = picture.format.size;
  if (seen_ || size_.width < kSpotWidth || size_.height < 2) return seen_;
  const std::array changes = {change_of(picture, 0, fields_[0]), change_of(picture, 1, fields_[1])};
  const int still = changes[0] < changes[1] ? 0 : 1;
  if (frames_++ == 0 || changes[1 - still] < kLeastMotion || changes[still] > kRepeat * changes[1 - still])
    return false;
  const int64_t before = std::exchange(repeated_at_[still], frames_);
  beats_[still] = before >= 0 && (frames_ - before) % kPeriod == 0 ? beats_[still] + 1 : 0;
  return seen_ = std::min(beats_[0], beats_[1]) > 0;
}

}  // namespace vq
