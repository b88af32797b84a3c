// Which parts of two pictures of unequal size show the same: padding, crops and bars, scaled or not.
#pragma once

#include "kernels/inspect/registration.h"

namespace vq {

struct Framing {
  enum class Certainty {
    flat,       // too little detail to tell
    unrelated,  // nothing fits
    likely,     // but the edges could lie a little elsewhere
    sure,
  };
  Regions regions;
  Certainty certainty = Certainty::flat;
  float misfit = 1;
};

// The whole pictures, unless a crop fits decisively better.
Framing find_framing(const PicturePair& pair);

// Whether there is picture outside the crop, and not only bars or a codec's padding.
bool cuts_picture(const Picture& picture, const Rect& crop);

// As find_framing() for fingerprints, which need it only roughly.
inline constexpr int kOutlineCells = 160;  // for its LumaSums
Framing find_outline(const LumaSums& reference, const LumaSums& distorted);
// Quicker still: the least misfit among the likely framings, to choose the frames for that by.
float rough_misfit(const LumaSums& reference, const LumaSums& distorted);
// With no matching frames to go by: the centred crop to the other's shape, if it leaves out only black.
Regions guess_bars(const LumaSums& reference, const LumaSums& distorted);

}  // namespace vq
