// What is to be said of a pair's transparency, its colour tags and its dynamic range.
#pragma once

#include "lib/media/mapped_video.h"
#include "lib/report/outcome.h"

namespace vq {

// These two add notices, some of which are votes. The second reads the pictures, whose colours must look
// different.
void check_alpha(const std::array<const Video*, 2>& videos, const std::array<const MappedVideo*, 2>& mapped,
                 std::vector<Notice>& notices);
void check_tags(const std::array<Interpretation, 2>& meanings, const PicturePair& pictures, MetricSet metrics,
                std::vector<Notice>& notices);

// For the metrics that have scored an HDR pair.
void note_calibration(const Measurement& measurement, std::vector<Notice>& notices);

}  // namespace vq
