// What is wrong with comparing two frames.
#pragma once

#include "lib/media/interpretation.h"
#include "lib/report/outcome.h"

namespace vq {

// Throws Error if they cannot be compared, and adds a notice for what makes the scores doubtful.
void check_pair(const std::array<const Video*, 2>& videos, const std::array<Interpretation, 2>& meanings,
                const PicturePair& pictures, const Decision& pair, std::vector<Notice>& notices);

// For a pair that no search has recognised.
void check_likeness(const PicturePair& pictures, std::vector<Notice>& notices);

void note_scaling(const PicturePair& pictures, const PairFraming& framing, const Settings& settings,
                  std::vector<Notice>& notices);
void note_ignored(const std::vector<Rect>& regions, std::vector<Notice>& notices);
// Remarks on a VMAF model that was trained for pictures of quite another size.
void note_training(const Measurement& measurement, const Settings& settings, std::vector<Notice>& notices);
// Of pictures that are far from the display's size, and of a video whose rate had to be assumed. `rate` is in
// frames a second, or 0.
void note_display(const Measurement& measurement, const Display& display, bool is_video, double rate,
                  std::vector<Notice>& notices);
void note_too_small(const Measurement& measurement, std::vector<Notice>& notices);
// Names the metrics that the pictures are too small for. There must be one.
std::string too_small_text(const Measurement& measurement);

}  // namespace vq
