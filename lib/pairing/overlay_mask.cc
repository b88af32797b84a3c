#include "lib/pairing/overlay_mask.h"

#include "lib/pairing/evidence.h"

namespace vq {
namespace {

// A digit or a letter may match the picture under it for a moment.
constexpr uint8_t kStaysFor = 25;  // frames
constexpr size_t kMostHidden = CellSet().size() * 7 / 10;
constexpr float kFitsWell = 0.5F;  // in unlikeness

}  // namespace

OverlayMask::Outliers OverlayMask::find(const Fingerprint& frame, std::span<const Candidate> candidates) {
  if (candidates.empty()) return {};
  const Fingerprint* nearest = nearest_of(candidates).frame.print.get();
  Outliers found = {outlier_cells(frame, *nearest), nearest};
  if (found.cells.none()) return found;
  float least = level_distance(frame, *nearest);
  for (const Candidate& candidate : candidates) {
    if (const float apart = level_distance(frame, *candidate.frame.print); apart < least)
      least = apart, found.partner = candidate.frame.print.get();
  }
  if (found.partner != nearest) found.cells = outlier_cells(frame, *found.partner);
  return found;
}

CellSet OverlayMask::remembered() const {
  CellSet cells;
  for (size_t i = 0; i < cells.size(); ++i) cells[i] = stays_for_[i] > 0;
  return cells;
}

bool OverlayMask::is_fresh(const Fingerprint& frame, std::span<const Candidate> candidates) const {
  constexpr size_t kFewest = 4;  // cells
  const auto [cells, partner] = find(frame, candidates);
  if (cells.none() || !last_distance_) return cells.any() || last_distance_;
  const Fingerprint rest = mask_.value().apply(frame);
  return (cells & ~mask_->hidden()).count() >= kFewest ||
         distance(rest, mask_->apply(*partner)) > 2 * *last_distance_ + distance_floor(rest);
}

Print OverlayMask::masked(const Print& print, std::map<Print, Print>& kept) const {
  const auto known = masked_.find(print);
  return kept[print] =
             known != masked_.end() ? known->second : std::make_shared<Fingerprint>(mask_->apply(*print));
}

std::optional<OverlayMask::View> OverlayMask::look(const Sight& frame,
                                                   std::span<const Candidate> candidates) {
  last_distance_.reset();
  if (!frame.print) return std::nullopt;
  const auto [cells, partner] = find(*frame.print, candidates);
  for (uint8_t& frames : stays_for_) frames -= frames > 0 ? 1 : 0;
  if (cells.none()) return std::nullopt;
  for (size_t i = 0; i < cells.size(); ++i) stays_for_[i] = cells[i] ? kStaysFor : stays_for_[i];

  CellSet hidden = dilated(remembered());
  if (hidden.count() > kMostHidden) hidden = dilated(cells);
  if (hidden.count() > kMostHidden) return std::nullopt;
  if (!mask_ || mask_->hidden() != hidden) mask_.emplace(hidden), masked_.clear();

  // A blank frame, or another slide, is no overlay on all that the reference shows.
  constexpr int kSomeContrast = 8;  // cells
  const auto [under, beside] = mask_->count_contrast(*partner);
  if (under >= kSomeContrast && beside < kSomeContrast) return std::nullopt;
  View view = {{frame.number, frame.span, std::make_shared<Fingerprint>(mask_->apply(*frame.print))}};
  const Fingerprint& print = *view.frame.print;
  if (const Fingerprint rest = mask_->apply(*partner);
      unlikeness(distance(print, rest), print, rest) > kFitsWell)
    return std::nullopt;

  std::map<Print, Print> kept;
  for (const Candidate& candidate : candidates) {
    const Print other = masked(candidate.frame.print, kept);
    view.candidates.push_back(
        {{candidate.frame.number, candidate.frame.span, other}, distance(print, *other)});
  }
  masked_ = std::move(kept);
  last_distance_ = nearest_of(view.candidates).distance;
  const Candidate& nearest = nearest_of(candidates);
  view.unlike_without = unlikeness(nearest.distance, *frame.print, *nearest.frame.print) > 1;
  return view;
}

}  // namespace vq
