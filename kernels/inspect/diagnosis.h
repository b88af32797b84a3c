// Simple faults that explain most of a pair's difference.
#pragma once

#include <optional>

#include "kernels/inspect/fingerprint.h"

namespace vq {

struct Diagnosis {
  enum class Fault { none, range, matrix, shift, turn, zoom };
  Fault fault = Fault::none;
  int side = 0;  // for range and matrix: the side that is misread, 0 being the reference
  int x = 0;     // for shift: how far the distorted picture lies to the right and down, in its own pixels
  int y = 0;
  Turn turn{};
  bool is_misreading() const { return fault == Fault::range || fault == Fault::matrix; }
  bool operator==(const Diagnosis&) const = default;
};

// BT.601 and BT.709 are taken for each other.
inline Matrix other_matrix(Matrix matrix) { return matrix == Matrix::bt601 ? Matrix::bt709 : Matrix::bt601; }

// It reads a few thousand samples, and the whole pictures only if they differ greatly. Empty if the pictures
// have too little detail to tell.
std::optional<Diagnosis> diagnose(const PicturePair& pair);

// For sides whose curves or primaries differ: whether their code values agree all the same, so that only the
// tags were changed. Empty if these pictures look alike under either tags.
std::optional<bool> is_mistagged(const PicturePair& pair);

// Likewise for pictures that ICC profiles have made of `stored`: whether the profiles, and not the samples,
// are what differs.
bool has_wrong_profile(const PicturePair& shown, PicturePair stored);

// For the alpha of two pictures: whether some place is plainly more transparent in one.
bool masks_differ(const PicturePair& masks);

// Whether a few thousand of its samples show nothing.
bool is_plain_colour(const Picture& picture);

}  // namespace vq
