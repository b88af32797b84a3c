// A small description of a picture, for telling which frame is which.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "kernels/inspect/luma_rows.h"

namespace vq {

// The local contrast of a 32x32 thumbnail, relative to its typical strength. That makes it blind to
// size, level and gain, and confines a logo to the cells that it covers.
struct Fingerprint {
  static constexpr int kSide = 32;
  static constexpr int kUnit = 128;  // typical contrast
  alignas(kAlignment) std::array<int16_t, static_cast<size_t>(kSide) * kSide> cells{};
  // The plain means of 8x8 blocks, from 0 to 255, which even a starved encoder keeps.
  std::array<float, 64> blocks{};
  float brightness = 0;  // their mean
  float variance = 0;
  float unit = 1;      // what kUnit stands for, in the same levels; near 1 for a flat picture
  bool black = false;  // all but 2% of the thumbnail, which leaves room for a logo; a dark scene is not

  // A cell's contrast in those levels.
  float level(int cell) const { return static_cast<float>(cells[cell]) * (unit / kUnit); }
};

// Three frames in a row, the newest first.
using Sequence = std::array<const Fingerprint*, 3>;

// From 0 for the same picture to 1; unrelated pictures lie around 0.5.
float distance(const Fingerprint& a, const Fingerprint& b);

// The mean squared difference of the blocks.
float block_error(const Fingerprint& a, const Fingerprint& b);

// The correlation, from -1 to 1, of the second differences in time. Steady motion and lasting coding errors
// cancel in those, and what is left (shake, grain, a cut) is particular to the middle frame.
float second_difference_agreement(const Sequence& a, const Sequence& b);

// How the local contrast changes over the two steps of a sequence.
struct Course {
  float change;  // the mean square of the lesser step, in levels
  float cosine;  // of the angle between the steps: 1 if the middle frame is a blend of the others
};
Course course_of(const Sequence& frames);

// First the transposition, then the mirrors.
struct Turn {
  bool transposed = false;
  bool mirror_x = false;
  bool mirror_y = false;
  bool operator==(const Turn&) const = default;
};

// The turn that makes a picture match one of the others, if it matches none as it is.
std::optional<Turn> find_turn(const Fingerprint& print, std::span<const Fingerprint* const> others);

class Fingerprinter {
 public:
  Fingerprint take(const Picture& picture);

 private:
  LumaRows rows_;
};

}  // namespace vq
