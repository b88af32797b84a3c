// The cells of a fingerprint that something lies over: a logo, subtitles, a timecode or an inset.
#pragma once

#include <bitset>

#include "kernels/inspect/fingerprint.h"

namespace vq {

using CellSet = std::bitset<size_t{Fingerprint::kSide} * Fingerprint::kSide>;

// As distance(), but in plain levels. An overlay on a plain picture raises its typical contrast, and so
// changes every cell of the fingerprint. In levels it changes only its own. From 0 to 1.
float level_distance(const Fingerprint& a, const Fingerprint& b);

// The cells in which two pictures differ far more than they do in the rest. None if those are only a few, or
// nearly half of all.
CellSet outlier_cells(const Fingerprint& a, const Fingerprint& b);

// With their eight neighbours.
CellSet dilated(const CellSet& cells);

// Takes fingerprints as if some cells were not part of the picture.
class CellMask {
 public:
  // Some cells must be left.
  explicit CellMask(const CellSet& hidden);

  const CellSet& hidden() const { return hidden_; }
  // Each hidden cell becomes a copy of a visible one, so that distances keep their scale.
  Fingerprint apply(const Fingerprint& print) const;
  // The numbers of hidden and of visible cells with plain contrast.
  std::array<int, 2> count_contrast(const Fingerprint& print) const;

 private:
  CellSet hidden_;
  std::array<uint16_t, CellSet().size()> cell_from_{};
  std::array<int, 64> block_from_{};  // -1 if no block is visible
};

}  // namespace vq
