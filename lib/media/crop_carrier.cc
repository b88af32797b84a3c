#include "lib/media/crop_carrier.h"

#include <cmath>

#include "kernels/inspect/registration.h"

namespace vq {
namespace {

// The distorted crop grows to whole chroma samples and the reference's shrinks, so that the scaler finds all
// that it needs. Scaling by area has no window, and gets the nearest pixel. Both begin with the same field.
Rect in_proportion(const Rect& crop, Size from, const Video& to, Side side, bool by_area) {
  const auto span = [&](int begin, int count, int before, int after, int fields, int sub) {
    if (before == after) return std::pair(begin, count);
    const int unit = by_area ? fields : fields << sub;
    const int field = begin % fields;
    const auto place = [&](int edge, bool up) {
      const double units = (1.0 * edge * after / before - field) / unit;
      const double whole = by_area ? std::round(units) : up ? std::ceil(units) : std::floor(units);
      return edge == before ? after : std::min(std::max(static_cast<int>(whole), 0) * unit + field, after);
    };
    const int first = std::min(place(begin, side == kReference), after - 1);
    return std::pair(first, std::max(place(begin + count, side == kDistorted) - first, 1));
  };
  const auto [x, width] = span(crop.x, crop.size.width, from.width, to.size.width, 1, to.format->sub_x);
  const auto [y, height] =
      span(crop.y, crop.size.height, from.height, to.size.height, to.interlaced ? 2 : 1, to.format->sub_y);
  return {x, y, {width, height}};
}

}  // namespace

std::optional<bool> CropCarrier::fits_as_copy(const std::array<const Video*, 2>& videos, const Crops& given,
                                              const Crops& carried, const Config& config) {
  constexpr int kCells = 256;
  constexpr int kLongestRest = 100;
  constexpr float kLeastDetail = 0.5F;
  constexpr float kRecognised = 0.6F;
  constexpr float kDecisive = 0.7F;
  const Interpretation meaning = {.over_grey =
                                      lays_over_grey(*videos[0]->format, *videos[1]->format, config)};
  const MappedVideo reference(*videos[0], kReference, meaning, std::nullopt, scratch_[0]);
  const MappedVideo distorted(*videos[1], kDistorted, meaning, std::nullopt, scratch_[1]);
  std::array<float, 2> misfits{};
  for (size_t i = 0; i < misfits.size(); ++i) {
    const auto sums = [&](const MappedVideo& video, Side side) {
      return LumaSums(
          crop(video.picture(), (i == 0 ? given : carried)[side].value_or(Rect{0, 0, sizes_[side]})),
          2 * kCells);
    };
    const LumaSums first = sums(reference, kReference);
    const LumaSums second = sums(distorted, kDistorted);
    Registration fit(first, second);
    misfits[i] = fit.detail(fit.whole(), kCells) < kLeastDetail ? HUGE_VALF : fit.misfit(fit.whole(), kCells);
  }
  const auto [best, other] = std::minmax(misfits[0], misfits[1]);
  if (best != HUGE_VALF) rest_ = std::min(attempts_++, kLongestRest);
  if (best > kRecognised || best >= kDecisive * other) return std::nullopt;
  return misfits[1] < misfits[0];
}

PairFraming CropCarrier::frame(const std::array<const Video*, 2>& videos, const Crops& given,
                               const Config& config, bool examine) {
  const std::array sizes = {videos[0]->size, videos[1]->size};
  if (sizes != sizes_ || given != given_)
    std::tie(sizes_, given_, is_copy_, attempts_, rest_) = std::tuple(sizes, given, std::nullopt, 0, 0);
  const Side own = given[kReference] ? kReference : kDistorted;
  const Side other = own == kReference ? kDistorted : kReference;
  const Rect crop = given[own].value();
  const PairFraming as_given = {given, PairFraming::Origin::given};
  if (!crop.fits(sizes[own]) || crop.size == sizes[own]) return as_given;
  PairFraming carried = {.crops = given, .origin = PairFraming::Origin::given, .carried = other};
  carried.crops[other] = in_proportion(crop, sizes[own], *videos[other], other, config.scoring.by_area());

  try {
    if (examine && !is_copy_ && rest_-- <= 0) is_copy_ = fits_as_copy(videos, given, carried.crops, config);
  } catch (const Error&) {
    rest_ = 0;  // scoring meets the same error, and reports it
  }
  const double shape = videos[other]->aspect_of(sizes[other]);
  const bool by_shapes = same_aspect(videos[own]->aspect_of(sizes[own]), shape) &&
                         !same_aspect(videos[own]->aspect_of(crop.size), shape);
  carried.confirmed = is_copy_.has_value();
  return is_copy_.value_or(by_shapes) ? carried : as_given;
}

Window exact_window(const std::array<const Video*, 2>& videos, const PairFraming& framing) {
  if (!framing.carried) return {};
  const auto& [first, second] = framing.crops;
  const auto [from, to] = std::pair(videos[kReference]->size, videos[kDistorted]->size);
  const Rect a = first.value_or(Rect{0, 0, from});
  const Rect b = second.value_or(Rect{0, 0, to});
  const auto apart = [](int edge, int before, int after, int rounded) {
    return static_cast<float>(1.0 * edge * after / before - rounded);
  };
  return {apart(a.x, from.width, to.width, b.x), apart(a.y, from.height, to.height, b.y),
          apart(a.x + a.size.width, from.width, to.width, b.x + b.size.width),
          apart(a.y + a.size.height, from.height, to.height, b.y + b.size.height)};
}

}  // namespace vq
