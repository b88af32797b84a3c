#include "kernels/inspect/framing.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace vq {
namespace {

using Certainty = Framing::Certainty;

// Cells a side.
constexpr int kCoarse = 16;
constexpr int kMedium = 64;
constexpr int kFine = 256;

constexpr int kMacroblock = 16;

constexpr float kLeastDetail = 1;  // levels between neighbouring cells
constexpr float kAmpleDetail = 4;  // later frames would tell no more
constexpr float kRecognised = 0.3F;
// A crop must leave less than this share of the misfit, and a simpler crop may leave that much more.
constexpr float kDecisive = 0.85F;
constexpr float kAsGood = 1.03F;

bool is_black(const LumaSums& picture, const Rect& part) {
  constexpr int kCells = 16;
  if (part.size.empty()) return true;
  std::vector<float> means;
  picture.sample(part, {kCells, kCells}, means);
  const auto [least, most] = std::ranges::minmax(means);
  return most < 19 && most - least < 2;
}

// Without the lines at its edges that are black throughout and end abruptly, as a dark scene does not.
Rect lit_part(const LumaSums& picture, Rect region) {
  constexpr int kCells = 16;
  constexpr float kLit = 32;  // above the ringing in a bar
  for (int edge = 0; edge < 4; ++edge) {
    const int axis = edge % 2;
    const auto lit_cells = [&](int inside) {
      Rect line = region;
      begin_of(line, axis) += edge < 2 ? inside : length_of(region.size, axis) - 1 - inside;
      length_of(line.size, axis) = 1;
      std::vector<float> means;
      picture.sample(line, axis == 0 ? Size{1, kCells} : Size{kCells, 1}, means);
      return std::ranges::count_if(means, [](float mean) { return mean > kLit; });
    };
    int bar = 0;
    while (2 * bar + 8 < length_of(region.size, axis) && lit_cells(bar) < kCells / 4) ++bar;
    if (lit_cells(bar) < kCells / 2) continue;
    length_of(region.size, axis) -= bar;
    if (edge < 2) begin_of(region, axis) += bar;
  }
  return region;
}

class Search {
 public:
  Search(const LumaSums& reference, const LumaSums& distorted, int cells)
      : sides_{&reference, &distorted}, fit_(reference, distorted), whole_(fit_.whole()), cells_(cells) {}

  Framing run() {
    if (fit_.detail(whole_, kMedium) < kLeastDetail) return {padding_if_plain(), Certainty::flat};
    const float scaled = fit_.misfit(whole_, cells_);
    // Most pairs are rungs of a ladder, and need no search.
    const bool fits = is_recognised(whole_);
    const bool nearly_equal = std::abs(whole_[0].size.width - whole_[1].size.width) < kMacroblock &&
                              std::abs(whole_[0].size.height - whole_[1].size.height) < kMacroblock;
    if (fits && !nearly_equal && is_sharp(whole_, 2)) return {whole_, Certainty::sure, scaled};

    const Regions best = simplified(search(fits));
    const Regions chosen = is_framing(best) &&
                                   fit_.misfit(best, cells_) <
                                       (best[0].size == best[1].size ? 1 / kAsGood : kDecisive) * scaled &&
                                   !rests_on_overlay(best)
                               ? best
                               : whole_;
    if (!is_recognised(chosen)) return {whole_, Certainty::unrelated};
    const Certainty certainty = fit_.detail(chosen, kMedium) > kAmpleDetail || is_sharp(chosen, 1)
                                    ? Certainty::sure
                                    : Certainty::likely;
    if (chosen == whole_) return {whole_, certainty, scaled};
    // Bars that were scaled with the picture may end on any line.
    fit_.split_chroma();
    const Regions finer = simplified(fit_.refine(chosen, cells_, 0.01));
    const bool finer_wins = kAsGood * fit_.misfit(finer, cells_) < fit_.misfit(chosen, cells_);
    const Regions exact = finer_wins ? finer : chosen;
    return {without_bars(exact), finer_wins && is_sharp(finer, 1) ? Certainty::sure : certainty,
            fit_.misfit(exact, cells_)};
  }

 private:
  bool is_recognised(const Regions& regions) {
    return fit_.misfit(regions, kMedium) < kRecognised ||
           fit_.misfit_without(fit_.overlaid(regions, kMedium), regions, kMedium) < kRecognised;
  }

  // Whether a crop fits better only because it leaves out, or finds a match for, what lies over the picture.
  bool rests_on_overlay(const Regions& cropped) {
    const Registration::Tiles tiles = fit_.overlaid(whole_, kMedium);
    if (tiles.none()) return false;
    return fit_.misfit_without(tiles, whole_, cells_) <
           fit_.misfit_without(tiles | fit_.overlaid(cropped, kMedium), cropped, cells_);
  }

  // Flat pictures show nothing but padding of another level.
  Regions padding_if_plain() {
    for (int side = 0; side < 2; ++side) {
      Regions padded = {whole_[1 - side], whole_[1 - side]};
      const Size inner = padded[0].size;
      const Size outer = whole_[side].size;
      if (padded[0].fits(outer) && outer.width < inner.width + kMacroblock &&
          outer.height < inner.height + kMacroblock &&
          2 * fit_.squared_error(padded, cells_) + 0.1F < fit_.squared_error(whole_, cells_))
        return padded;
    }
    return whole_;
  }

  // Whether moving any edge by so many steps makes the fit plainly worse.
  bool is_sharp(const Regions& regions, int steps) {
    const float own = fit_.misfit(regions, cells_);
    const int scale = std::max(whole_[0].size.width / (8 * cells_), 1);
    for (int edge = 0; edge < 4; ++edge) {
      for (const int way : {scale * steps, -scale * steps}) {
        const auto one = fit_.moved(regions, edge, way);
        // Where a centred crop is missed, the middle fits, and moving one edge spoils that.
        const auto both = one && edge < 2 ? fit_.moved(*one, edge + 2, way) : std::nullopt;
        for (const auto& other : {one, both}) {
          if (other && fit_.misfit(*other, cells_) < own * kAsGood) return false;
        }
      }
    }
    return true;
  }

  Regions search(bool near_whole) {
    std::vector<std::pair<float, Regions>> rivals;
    for (const Regions& seed : fit_.seeds(!near_whole)) rivals.emplace_back(fit_.misfit(seed, kCoarse), seed);
    for (int cells = kCoarse, kept = 8; cells <= cells_; cells *= 2, kept = std::max(kept / 3, 1)) {
      std::ranges::stable_sort(rivals, {}, &std::pair<float, Regions>::first);
      rivals.resize(std::min<size_t>(rivals.size(), kept));
      for (auto& [misfit, regions] : rivals) {
        regions = fit_.refine(regions, cells, cells == cells_ ? 0.01 : 0.25);
        misfit = fit_.misfit(regions, std::min(2 * cells, cells_));
      }
      if (cells == kMedium && rivals[0].first > 2 * kRecognised) break;
    }
    return rivals[0].second;
  }

  // What people do is simple: an axis is left whole, a crop is not scaled, or it is centred.
  Regions simplified(Regions best) {
    const auto prefer = [&](const Regions& simpler, float margin) {
      if (simpler != best && simpler[0].fits(whole_[0].size) && simpler[1].fits(whole_[1].size) &&
          fit_.misfit(simpler, cells_) < margin * fit_.misfit(best, cells_))
        best = simpler;
    };
    for (int axis = 0; axis < 2; ++axis) {
      const auto cut = [&](int of) {
        return std::pair(length_of(whole_[of].size, axis) - length_of(best[of].size, axis),
                         length_of(whole_[of].size, axis));
      };
      const int side = cut(0) > cut(1) ? 0 : 1;
      const int outer = length_of(whole_[side].size, axis);
      const int step = fit_.step(side, axis);
      const auto with = [&](int begin, int length) {
        Regions regions = best;
        std::tie(begin_of(regions[1 - side], axis), length_of(regions[1 - side].size, axis)) =
            std::pair(0, length_of(whole_[1 - side].size, axis));
        std::tie(begin_of(regions[side], axis), length_of(regions[side].size, axis)) =
            std::pair(begin / step * step, length);
        return regions;
      };
      const int begin = begin_of(best[side], axis);
      const int length = length_of(best[side].size, axis);
      const int unscaled = length_of(whole_[1 - side].size, axis);
      prefer(with((outer - length) / 2, length), kAsGood);
      for (const int at : {begin, begin + length - unscaled, 0, (outer - unscaled) / 2})
        prefer(with(at, unscaled), at == begin ? kAsGood : 1);
      prefer(with(0, outer), kAsGood);
    }
    return best;
  }

  // With bars on both sides, one's edge may fall between two lines of the other. The lit parts are exact.
  Regions without_bars(Regions best) {
    Regions lit = {lit_part(*sides_[0], best[0]), lit_part(*sides_[1], best[1])};
    if (lit[0] == best[0] || lit[1] == best[1]) return best;
    double furthest = 0;  // between the bars' ends as the two sides have them, in distorted pixels
    for (int edge = 0; edge < 4; ++edge) {
      const int axis = edge % 2;
      const auto share = [&](int side) {
        const int at = begin_of(lit[side], axis) + (edge < 2 ? 0 : length_of(lit[side].size, axis));
        return 1.0 * (at - begin_of(best[side], axis)) / length_of(best[side].size, axis);
      };
      furthest = std::max(furthest, std::abs(share(0) - share(1)) * length_of(best[1].size, axis));
    }
    return furthest > 0.25 && furthest < 0.75 ? lit : best;
  }

  // A shift is a fault and not a framing, and scalers disagree by a pixel about where the edges lie.
  bool is_framing(Regions regions) {
    bool cropped = false;
    for (int axis = 0; axis < 2; ++axis) {
      const std::array lengths = {length_of(regions[0].size, axis), length_of(regions[1].size, axis)};
      std::array<double, 2> removed{};  // in pixels of the coarser side
      for (int side = 0; side < 2; ++side)
        removed[side] = (length_of(whole_[side].size, axis) - lengths[side]) *
                        std::min(1.0, 1.0 * lengths[1 - side] / lengths[side]);
      const auto [less, more] = std::ranges::minmax(removed);
      if (less > 0 && more < 2 * less && more < 0.05 * std::ranges::min(lengths)) return false;
      cropped = cropped || more > (lengths[0] == lengths[1] ? 0 : 2);
    }
    return cropped;
  }

  std::array<const LumaSums*, 2> sides_;
  Registration fit_;
  Regions whole_;
  int cells_;
};

}  // namespace

Framing find_framing(const PicturePair& pair) {
  // Every frame of a black opening comes here.
  const LumaSums small_reference(pair.reference, kMedium);
  const LumaSums small_distorted(pair.distorted, kMedium);
  Registration glance(small_reference, small_distorted);
  if (glance.detail(glance.whole(), kMedium) < kLeastDetail &&
      glance.squared_error(glance.whole(), kMedium) < 0.1F)
    return {glance.whole(), Certainty::flat};
  const LumaSums reference(pair.reference, 3 * kFine);
  const LumaSums distorted(pair.distorted, 3 * kFine);
  return Search(reference, distorted, kFine).run();
}

bool cuts_picture(const Picture& picture, const Rect& crop) {
  constexpr int kAlong = 32;   // cells
  constexpr int kRinging = 2;  // lines next to the crop
  constexpr float kPlain = 8;  // levels
  const Size size = picture.format.size;
  const LumaSums sums(picture, 4 * kFine);
  for (int edge = 0; edge < 4; ++edge) {
    const int axis = edge % 2;
    Rect strip = crop;
    const int inner_end = begin_of(strip, axis) + length_of(strip.size, axis);
    const int depth = edge < 2 ? begin_of(strip, axis) : (axis == 0 ? size.width : size.height) - inner_end;
    const int margin = std::max(kRinging, depth / 8);
    if (depth <= margin) continue;
    begin_of(strip, axis) = edge < 2 ? 0 : inner_end + margin;
    length_of(strip.size, axis) = depth - margin;
    std::vector<float> means;
    sums.sample(strip, axis == 0 ? Size{2, kAlong} : Size{kAlong, 2}, means);
    if (const auto [least, most] = std::ranges::minmax(means); most - least < kPlain) continue;
    if (edge < 2 || depth >= kMacroblock) return true;

    // A codec fills its last blocks by repeating the last line.
    Rect last_line = strip;
    begin_of(last_line, axis) = inner_end - 1;
    length_of(last_line.size, axis) = 1;
    const Size grid = axis == 0 ? Size{1, kAlong} : Size{kAlong, 1};
    std::vector<float> inside;
    sums.sample(strip, grid, means);
    sums.sample(last_line, grid, inside);
    for (int i = 0; i < kAlong; ++i) {
      if (std::abs(means[i] - inside[i]) > kPlain) return true;
    }
  }
  return false;
}

Framing find_outline(const LumaSums& reference, const LumaSums& distorted) {
  return Search(reference, distorted, kMedium).run();
}

float rough_misfit(const LumaSums& reference, const LumaSums& distorted) {
  Registration fit(reference, distorted);
  float least = 1;
  for (const Regions& seed : fit.seeds(false)) least = std::min(least, fit.misfit(seed, kCoarse));
  return least;
}

Regions guess_bars(const LumaSums& reference, const LumaSums& distorted) {
  const Registration fit(reference, distorted);
  for (int side = 0; side < 2; ++side) {
    Regions regions = fit.whole();
    const Size outer = regions[side].size;
    const Size other = regions[1 - side].size;
    const double fitting = std::min(1.0 * outer.width / other.width, 1.0 * outer.height / other.height);
    // To whole chroma samples, and leaving a little of the bars unchecked.
    const auto bar = [&](int all, int inner) {
      return static_cast<int>(std::lround((all - fitting * inner) / 4)) * 2;
    };
    const int x = bar(outer.width, other.width);
    const int y = bar(outer.height, other.height);
    const LumaSums& picture = side == 0 ? reference : distorted;
    if (x + y == 0 || !is_black(picture, {0, 0, {outer.width, y * 3 / 4}}) ||
        !is_black(picture, {0, 0, {x * 3 / 4, outer.height}}))
      continue;
    regions[side] = {x, y, {outer.width - 2 * x, outer.height - 2 * y}};
    return regions;
  }
  return fit.whole();
}

}  // namespace vq
