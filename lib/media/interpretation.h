// What a side's samples mean, given its tags, the other side's, and the properties.
#pragma once

#include "lib/config/config.h"
#include "lib/media/video.h"

namespace vq {

struct Interpretation {
  Colour colour;
  ChromaSite site;
  Colorimetry colorimetry;
  std::string assumed;     // the parts that neither tags nor properties state, joined by "+"
  bool by_field = false;   // both sides are interlaced
  bool over_grey = false;  // both sides have alpha
  std::string name() const { return to_string(colorimetry); }
  std::string words() const { return in_words(colorimetry); }
};

// As far as one side alone can tell.
bool is_full_range(const StreamFormat& format, Side side, const Config& config);

bool lays_over_grey(const StreamFormat& reference, const StreamFormat& distorted, const Config& config);

// By the rules in docs/framing.md. Throws Error for a transfer function that is not supported.
std::array<Interpretation, 2> interpret(const std::array<const Video*, 2>& videos, const Config& config);

}  // namespace vq
