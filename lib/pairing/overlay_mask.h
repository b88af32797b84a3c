// Hides from the search what lies over the picture, since that is no evidence for any pairing.
#pragma once

#include <map>
#include <vector>

#include "kernels/inspect/overlay.h"
#include "lib/pairing/candidate.h"

namespace vq {

// An overlay is a part of a frame that differs grossly even from the candidate that explains the rest best. A
// frame that some candidate explains whole has none, so a mask never hides an edit that the search could
// find.
class OverlayMask {
 public:
  // A frame and its candidates, without the overlay.
  struct View {
    Sight frame;
    std::vector<Candidate> candidates;
    bool unlike_without = false;  // the frame would resemble none of them, but for the mask
  };

  // Whether what lies over the picture has changed since the frame before. Its true partner may then lie
  // further on, as when a slide gains a line.
  bool is_fresh(const Fingerprint& frame, std::span<const Candidate> candidates) const;
  // For each distorted frame in turn. Empty if nothing lies over it.
  std::optional<View> look(const Sight& frame, std::span<const Candidate> candidates);

 private:
  struct Outliers {
    CellSet cells;
    const Fingerprint* partner = nullptr;
  };
  static Outliers find(const Fingerprint& frame, std::span<const Candidate> candidates);
  CellSet remembered() const;
  Print masked(const Print& print, std::map<Print, Print>& kept) const;

  std::array<uint8_t, CellSet().size()> stays_for_{};  // frames, by cell
  std::optional<CellMask> mask_;
  std::optional<float> last_distance_;  // of the frame before from its partner, if it was masked
  std::map<Print, Print> masked_;       // the last frame's candidates, under mask_
};

}  // namespace vq
