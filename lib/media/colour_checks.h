// What is to be said of a pair's transparency, its colour tags and its dynamic range.
#pragma once

#include "lib/media/mapped_video.h"
#include "lib/report/outcome.h"

namespace vq {

// These add notices, some of which are votes.
void check_alpha(const std::array<const Video*, 2>& videos, const std::array<const MappedVideo*, 2>& mapped,
                 std::vector<Notice>& notices);
// The rest are for pairs that show the same picture. Here both have alpha.
void check_masks(const std::array<const MappedVideo*, 2>& mapped, std::vector<Notice>& notices);
// Here they were converted from different ICC profiles, or one was from none.
void check_profiles(const std::array<const Video*, 2>& videos, const Crops& crops,
                    const PicturePair& pictures, const Config& config, std::vector<Notice>& notices);
// Here their tags make the colours look different.
void check_tags(const std::array<Interpretation, 2>& meanings, const PicturePair& pictures, MetricSet metrics,
                std::vector<Notice>& notices);

// For the metrics that have scored an HDR pair.
void note_calibration(const Measurement& measurement, std::vector<Notice>& notices);

}  // namespace vq
