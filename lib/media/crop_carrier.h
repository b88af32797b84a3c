// Carries a crop that is given for one side over to the other, if that is a scaled copy of the whole picture.
#pragma once

#include "lib/media/mapped_video.h"

namespace vq {

// The other side may as well show only the cropped part. The shapes decide until the pictures have. Not
// thread-safe.
class CropCarrier {
 public:
  // Exactly one side has a crop in `given`. With `examine`, the videos may show the same picture. It starts
  // afresh when the sizes or the crop change.
  PairFraming frame(const std::array<const Video*, 2>& videos, const Crops& given, const Config& config,
                    bool examine);

 private:
  std::optional<bool> fits_as_copy(const std::array<const Video*, 2>& videos, const Crops& given,
                                   const Crops& carried, const Config& config);

  std::array<Size, 2> sizes_;
  Crops given_;
  std::optional<bool> is_copy_;
  int attempts_ = 0;
  int rest_ = 0;  // pairs until the next attempt
  std::array<MappedVideo::Scratch, 2> scratch_;
};

// A carried crop is rounded to whole samples. This is where the reference's crop ends exactly, in the
// distorted one. It is empty for any other framing.
Window exact_window(const std::array<const Video*, 2>& videos, const PairFraming& framing);

}  // namespace vq
