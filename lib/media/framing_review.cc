#include "lib/media/framing_review.h"

#include <algorithm>
#include <utility>

namespace vq {

bool are_alike(const Crops& first, const Crops& second, const std::array<Size, 2>& sizes) {
  return std::ranges::all_of(std::array{kReference, kDistorted}, [&](Side side) {
    const Rect a = first[side].value_or(Rect{0, 0, sizes[side]});
    const Rect b = second[side].value_or(Rect{0, 0, sizes[side]});
    const int apart = std::max({std::abs(a.x - b.x), std::abs(a.x + a.size.width - b.x - b.size.width),
                                std::abs(a.y - b.y), std::abs(a.y + a.size.height - b.y - b.size.height)});
    return apart <= 2 + std::max(sizes[side].width, sizes[side].height) / 400;
  });
}

Crops crops_of(const Regions& regions, const std::array<Size, 2>& sizes) {
  Crops crops;
  for (const Side side : {kReference, kDistorted}) {
    if (regions[side].size != sizes[side]) crops[side] = regions[side];
  }
  return crops;
}

std::optional<Crops> FramingReview::look(const PicturePair& pictures, const Crops& crops, bool confirmed) {
  constexpr int kSoon = 4;
  constexpr int kUsually = 32;
  constexpr int kMostVain = 4;
  constexpr int kCells = 128;
  constexpr float kNoise = 0.02F;
  const std::array sizes = {pictures.reference.format.size, pictures.distorted.format.size};
  const LumaSums reference(pictures.reference, 2 * kCells);
  const LumaSums distorted(pictures.distorted, 2 * kCells);
  Registration fit(reference, distorted);
  const auto misfit_of = [&](const Crops& tried) {
    return fit.misfit({tried[0].value_or(fit.whole()[0]), tried[1].value_or(fit.whole()[1])}, kCells);
  };
  rest_ = confirmed ? kUsually : kSoon;
  if (fit.detail(fit.whole(), kCells) < 1) return std::nullopt;

  const float misfit = misfit_of(crops);
  best_ = std::min(best_, misfit);
  const auto is_better = [&](const Crops& other) { return 2 * misfit_of(other) + kNoise < misfit; };
  std::optional<Crops> better;
  if (rival_ && is_better(*rival_)) return std::exchange(*this, {}).rival_;
  if (crops != Crops() && is_better(Crops())) {
    better.emplace();
  } else if (confirmed && misfit > 2 * best_ + 5 * kNoise) {
    const Framing found = find_framing(pictures);
    const Crops other = crops_of(found.regions, sizes);
    if (found.certainty == Framing::Certainty::sure && !are_alike(other, crops, sizes) && is_better(other))
      better = other;
    vain_searches_ = better ? 0 : std::min(vain_searches_ + 1, kMostVain);
    rest_ <<= vain_searches_;
  }
  // In a pan, a frame or two that are mispaired look like another crop.
  if (better) rest_ = *better == Crops() ? kSoon : kUsually;
  rival_ = better;
  return std::nullopt;
}

}  // namespace vq
