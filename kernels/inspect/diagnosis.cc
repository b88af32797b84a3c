#include "kernels/inspect/diagnosis.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "kernels/inspect/framing.h"
#include "kernels/picture/colour.h"

namespace vq {
namespace {

using Fault = Diagnosis::Fault;

constexpr int kSpots = 10;  // a side, for the colours
constexpr int kPatches = 4;
constexpr int kPatch = 16;
constexpr int kReach = 4;
constexpr int kWide = kPatch + 2 * kReach;

// The mean code values around each spot. Means hide coding noise, and show what was done to the levels.
std::vector<Vector3> spots_of(const Picture& picture, double span) {
  constexpr int kTaps = 4;
  std::vector<Vector3> spots(static_cast<size_t>(kSpots) * kSpots);
  for (int p = 0; p < picture.format.planes(); ++p) {
    const Size size = picture.format.plane_size(p);
    const auto place = [=](int spot, int tap, int length) {
      return static_cast<int>(length * ((spot + 0.5) / kSpots + span * ((tap + 0.5) / kTaps - 0.5)));
    };
    for (int y = 0; y < kSpots * kTaps; ++y) {
      const int row = place(y / kTaps, y % kTaps, size.height);
      for (int x = 0; x < kSpots * kTaps; ++x)
        spots[y / kTaps * kSpots + x / kTaps][p] +=
            static_cast<float>(sample_at(picture.planes[p], place(x / kTaps, x % kTaps, size.width), row)) /
            (kTaps * kTaps);
    }
  }
  return spots;
}

// R'G'B' of all spots in a row, from 0 to 255.
std::vector<double> colours_of(const std::vector<Vector3>& spots, const Format& format) {
  const Affine to_rgb = codes_to_rgb(format);
  std::vector<double> colours;
  colours.reserve(3 * spots.size());
  for (const Vector3& spot : spots) {
    for (const double value : to_rgb(spot)) colours.push_back(255 * value);
  }
  return colours;
}

double mean_product(const std::vector<double>& a, const std::vector<double>& b, const std::vector<double>& c,
                    const std::vector<double>& d) {
  double sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += (a[i] - b[i]) * (c[i] - d[i]);
  return sum / static_cast<double>(a.size());
}

double mean_error(const std::vector<double>& a, const std::vector<double>& b) {
  return mean_product(a, b, a, b);
}

double variance_of_green(const std::vector<double>& colours) {
  double sum = 0;
  double squares = 0;
  for (size_t i = 1; i < colours.size(); i += 3) sum += colours[i], squares += colours[i] * colours[i];
  const auto count = static_cast<double>(colours.size()) / 3;
  return squares / count - sum * sum / (count * count);
}

// Reading one side otherwise must remove most of the error, and be just the change that is needed: a grade
// may go the same way, but hardly as far.
Diagnosis misreading(const PicturePair& pair, const std::array<std::vector<Vector3>, 2>& spots,
                     const std::array<std::vector<double>, 2>& colours) {
  constexpr double kLeastChange = 1.5;  // squared levels
  double least = 0.4 * mean_error(colours[0], colours[1]);
  Diagnosis found;
  for (const int side : {1, 0}) {
    for (const Fault fault : {Fault::range, Fault::matrix}) {
      Format format = pair[side].format;
      if (fault == Fault::range) format.colour.full_range = !format.colour.full_range;
      if (fault == Fault::matrix) format.colour.matrix = other_matrix(format.colour.matrix);
      const std::vector<double> reread = colours_of(spots[side], format);
      const double change = mean_error(reread, colours[side]);
      const double needed = mean_product(colours[1 - side], colours[side], reread, colours[side]);
      const double left = mean_error(reread, colours[1 - side]);
      if (change < kLeastChange || std::abs(needed / change - 1) > 0.15 || left >= least) continue;
      // Either side could be mended, and the distorted one is the likelier culprit.
      least = left / 2;
      found = {fault, side};
    }
  }
  return found;
}

// Luma on the grid of the smaller picture, in levels of 8 bits.
template <int Side>
std::array<float, size_t{Side} * Side> patch_of(const Picture& picture, Size grid, int left, int top) {
  const Format& format = picture.format;
  const Plane& plane = picture.planes[format.family == Family::rgb ? 1 : 0];
  const float gain =
      (format.colour.full_range ? 219.0F / 255 : 1) / static_cast<float>(1 << (format.depth - 8));
  std::array<float, size_t{Side} * Side> patch{};
  const auto place = [](int at, int from, int to, int half) {
    return static_cast<int>((4 * int64_t{at} + 1 + 2 * half) * to / (4 * int64_t{from}));
  };
  const int taps = format.size == grid ? 1 : 2;
  for (int half = 0; half < taps; ++half) {
    std::array<int, Side> columns{};
    for (int x = 0; x < Side; ++x) columns[x] = place(left + x, grid.width, format.size.width, half);
    for (int y = 0; y < Side; ++y) {
      const int row = place(top + y, grid.height, format.size.height, half);
      for (int x = 0; x < Side; ++x)
        patch[y * Side + x] +=
            gain / static_cast<float>(taps) * static_cast<float>(sample_at(plane, columns[x], row));
    }
  }
  return patch;
}

Diagnosis shift_of(const PicturePair& pair) {
  const Size distorted = pair.distorted.format.size;
  const Size grid = {std::min(pair.reference.format.size.width, distorted.width),
                     std::min(pair.reference.format.size.height, distorted.height)};
  if (std::min(grid.width, grid.height) < 2 * kWide) return {};
  std::vector<std::pair<std::array<float, size_t{kPatch} * kPatch>, std::array<float, size_t{kWide} * kWide>>>
      patches;
  patches.reserve(static_cast<size_t>(kPatches) * kPatches);
  for (int i = 0; i < kPatches * kPatches; ++i) {
    const int left = (grid.width - kWide) * (2 * (i % kPatches) + 1) / (2 * kPatches);
    const int top = (grid.height - kWide) * (2 * (i / kPatches) + 1) / (2 * kPatches);
    patches.emplace_back(patch_of<kPatch>(pair.reference, grid, left + kReach, top + kReach),
                         patch_of<kWide>(pair.distorted, grid, left, top));
  }
  // The variance of the difference, so that levels do not count.
  const auto error_of = [](const auto& patch, int dx, int dy) {
    const auto& [inner, outer] = patch;
    std::array<float, kPatch> sums{};
    std::array<float, kPatch> squares{};
    for (int y = 0; y < kPatch; ++y) {
      for (int x = 0; x < kPatch; ++x) {
        const float apart = inner[y * kPatch + x] - outer[(y + kReach + dy) * kWide + x + kReach + dx];
        sums[x] += apart, squares[x] += apart * apart;
      }
    }
    float sum = 0;
    float total = 0;
    for (int x = 0; x < kPatch; ++x) sum += sums[x], total += squares[x];
    return (total - sum * sum / (kPatch * kPatch)) / (kPatch * kPatch);
  };
  // No shift adds contrast or takes it away, as an overlay does.
  std::erase_if(patches, [&](const auto& patch) {
    const float reference = error_of(std::pair(patch.first, decltype(patch.second){}), 0, 0);
    const float shown = error_of(std::pair(decltype(patch.first){}, patch.second), 0, 0);
    return std::max(reference, shown) > 3 * std::min(reference, shown) + 25;
  });
  if (patches.empty()) return {};
  const auto error_at = [&](int dx, int dy) {
    float total = 0;
    for (const auto& patch : patches) total += error_of(patch, dx, dy);
    return total / static_cast<float>(patches.size());
  };
  const float unshifted = error_at(0, 0);
  // Only a fit that is sharply best where it is needs no search.
  if (unshifted < 2 ||
      std::min({error_at(-1, 0), error_at(1, 0), error_at(0, -1), error_at(0, 1)}) > 1.1F * unshifted)
    return {};
  float least = 0.4F * unshifted;
  std::array<int, 2> shift{};
  for (int dy = -kReach; dy <= kReach; ++dy) {
    for (int dx = -kReach; dx <= kReach; ++dx) {
      if (const float error = error_at(dx, dy); error < least) least = error, shift = {dx, dy};
    }
  }
  // A shift moves the whole picture, so several patches must show it, and few may speak against it.
  int gain = 0;
  int lose = 0;
  for (const auto& patch : patches) {
    const float before = error_of(patch, 0, 0);
    const float after = error_of(patch, shift[0], shift[1]);
    gain += before > 2 * after + 1 ? 1 : 0;
    lose += after > 2 * before + 1 ? 1 : 0;
  }
  if (gain < 3 || gain < 4 * lose) return {};
  return {Fault::shift, 1, shift[0] * distorted.width / grid.width,
          shift[1] * distorted.height / grid.height};
}

// A crop that was scaled back to the reference's size. The framing is not searched for pictures of one size.
bool is_zoomed(const PicturePair& pair) {
  const LumaSums reference(pair.reference, kOutlineCells);
  const LumaSums distorted(pair.distorted, kOutlineCells);
  Registration fit(reference, distorted);
  constexpr int kCells = 64;
  constexpr float kPoorFit = 0.15F;
  const float as_it_is = fit.misfit(fit.whole(), kCells);
  if (as_it_is < kPoorFit) return false;
  const auto [regions, certainty, misfit] = find_outline(reference, distorted);
  return certainty == Framing::Certainty::sure && misfit < as_it_is / 3 && regions[1] == fit.whole()[1] &&
         cuts_picture(pair.reference, regions[0]);
}

std::array<std::vector<Vector3>, 2> spots_of(const PicturePair& pair) {
  // Several pixels of the smaller picture, which has none of the larger one's fine detail.
  const int rows = std::min(pair.reference.format.size.height, pair.distorted.format.size.height);
  const double span = std::clamp(4.0 / rows, 0.008, 1.0 / kSpots);
  return {spots_of(pair.reference, span), spots_of(pair.distorted, span)};
}

// What a display shows of all spots in a row, on a scale that is about even to the eye, with white near 255.
std::vector<double> looks_of(const std::vector<Vector3>& spots, const Format& format) {
  constexpr double kFlare = 0.002;
  const Affine to_rgb = codes_to_rgb(format);
  const Affine to_wide = {from_bt709(kBt2020Primaries)};
  std::vector<double> looks;
  looks.reserve(3 * spots.size());
  for (const Vector3& spot : spots) {
    for (const double light : to_wide(displayed(format.colour, to_rgb(spot))))
      looks.push_back(255 * std::cbrt(std::max(light, 0.0) + kFlare));
  }
  return looks;
}

}  // namespace

// As for a misreading: the reference's tags must be just the change that the distorted picture needs.
std::optional<bool> is_mistagged(const PicturePair& pair) {
  constexpr double kLeastChange = 0.25;  // squared levels
  const std::array spots = spots_of(pair);
  const std::vector<double> wanted = looks_of(spots[0], pair.reference.format);
  const std::vector<double> shown = looks_of(spots[1], pair.distorted.format);
  const Colour& other = pair.reference.format.colour;
  Format format = pair.distorted.format;
  std::tie(format.colour.transfer, format.colour.primaries) = std::tie(other.transfer, other.primaries);
  if (mean_error(looks_of(spots[1], format), shown) < kLeastChange) return std::nullopt;
  for (const Matrix matrix : {format.colour.matrix, other.matrix}) {
    format.colour.matrix = matrix;
    const std::vector<double> reread = looks_of(spots[1], format);
    const double needed = mean_product(wanted, shown, reread, shown) / mean_error(reread, shown);
    if (std::abs(needed - 1) < 0.5) return true;
  }
  return false;
}

bool has_wrong_profile(const PicturePair& shown, PicturePair stored) {
  constexpr double kLeastChange = 1;  // squared levels
  for (Picture* picture : {&stored.reference, &stored.distorted})
    std::tie(picture->format.colour.transfer, picture->format.colour.primaries) =
        std::pair(Transfer::srgb, kBt709Primaries);
  const auto errors_of = [](const PicturePair& pair) {
    const std::array spots = spots_of(pair);
    std::vector<double> errors = looks_of(spots[1], pair.distorted.format);
    std::ranges::transform(errors, looks_of(spots[0], pair.reference.format), errors.begin(), std::minus());
    return errors;
  };
  const std::vector<double> seen = errors_of(shown);
  const std::vector<double> coded = errors_of(stored);
  const double change = mean_error(seen, coded);
  return change >= kLeastChange &&
         std::abs(mean_product(seen, std::vector<double>(seen.size()), seen, coded) / change - 1) < 0.5;
}

bool masks_differ(const PicturePair& masks) {
  static constexpr int kMostCells = 256;
  constexpr int kLeastCell = 4;  // pixels, so that scaling and coding cannot move an edge through one
  constexpr float kPlain = 100;  // of 255
  const Size first = masks.reference.format.size;
  const Size second = masks.distorted.format.size;
  const auto cells = [](int a, int b) { return std::clamp(std::min(a, b) / kLeastCell, 1, kMostCells); };
  const Size grid = {cells(first.width, second.width), cells(first.height, second.height)};
  std::array<std::vector<float>, 2> means;
  for (int side = 0; side < 2; ++side)
    LumaSums(masks[side], 2 * kMostCells).sample({0, 0, masks[side].format.size}, grid, means[side]);
  return !std::ranges::equal(means[0], means[1], [](float a, float b) { return std::abs(a - b) < kPlain; });
}

bool is_plain_colour(const Picture& picture) {
  const std::vector<Vector3> spots = spots_of(picture, 1.0 / kSpots);
  return variance_of_green(colours_of(spots, picture.format)) < 1;
}

std::optional<Diagnosis> diagnose(const PicturePair& pair) {
  constexpr double kLeastVariance = 36;
  const std::array spots = spots_of(pair);
  const std::array colours = {colours_of(spots[0], pair.reference.format),
                              colours_of(spots[1], pair.distorted.format)};
  const double variance = std::min(variance_of_green(colours[0]), variance_of_green(colours[1]));
  if (variance < kLeastVariance) return std::nullopt;
  if (const Diagnosis found = misreading(pair, spots, colours); found.fault != Fault::none) return found;
  if (mean_error(colours[0], colours[1]) > variance / 5) {
    Fingerprinter printer;
    const Fingerprint reference = printer.take(pair.reference);
    const std::array references = {&reference};
    if (const auto turn = find_turn(printer.take(pair.distorted), references))
      return Diagnosis{.fault = Fault::turn, .turn = *turn};
  }
  if (const Diagnosis found = shift_of(pair); found.fault != Fault::none) return found;
  constexpr double kGreatError = 50;  // squared levels
  const bool zoomed = pair.reference.format.size == pair.distorted.format.size &&
                      mean_error(colours[0], colours[1]) > kGreatError && is_zoomed(pair);
  return Diagnosis{zoomed ? Fault::zoom : Fault::none};
}

}  // namespace vq
