// Holds a framing that was found to the pictures that follow, and finds another if it has stopped fitting.
#pragma once

#include "kernels/inspect/framing.h"
#include "lib/pairing/frame.h"

namespace vq {

// Two searches may disagree by a chroma sample or two.
bool are_alike(const Crops& first, const Crops& second, const std::array<Size, 2>& sizes);
Crops crops_of(const Regions& regions, const std::array<Size, 2>& sizes);

// A look costs little, and a search follows only if the fit is poor. Not thread-safe.
class FramingReview {
 public:
  // For each pair that shows its partner: whether it is time for a look.
  bool is_due() { return --rest_ <= 0; }
  // The crops that are to replace these, once two pairs in a row have fitted them decisively better.
  std::optional<Crops> look(const PicturePair& pictures, const Crops& crops, bool confirmed);

 private:
  int rest_ = 0;           // pairs
  int vain_searches_ = 0;  // in a row, as on a ruined feed
  float best_ = 1;         // of the misfits
  std::optional<Crops> rival_;
};

}  // namespace vq
