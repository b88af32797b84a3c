// The rows that the perceptual metrics read: both pictures as linear BT.709 RGB.
#pragma once

#include <memory>

#include "kernels/picture/picture.h"
#include "kernels/picture/row_ring.h"
#include "kernels/simd/level.h"

namespace vq {

// The latest rows of R, G and B of the reference, then of the distorted picture. Two samples are
// mirrored into each margin.
class LightRows {
 public:
  static constexpr int kPlanes = 6;
  static constexpr int kMirrored = 2;

  // Those whose rows are there.
  struct Sides {
    int first;
    int end;
  };
  static constexpr Sides kBoth = {0, 2};
  static constexpr Sides kReferenceOnly = {0, 1};
  static constexpr Sides kDistortedOnly = {1, 2};

  LightRows(Size size, int capacity);

  // By side: whether its primaries are BT.709's, so that no value is negative.
  std::array<bool, 2> in_gamut{};

  Size size() const { return size_; }
  int ready() const { return ready_; }
  const RowRing& plane(int index) const { return planes_[index]; }

  void restart(int first_row = 0, Sides sides = kBoth) { ready_ = first_row, sides_ = sides; }
  // Where the next row goes, with room for a vector before it; `commit` once all of its sides are written.
  float* next(int index) { return planes_[index].row(ready_); }
  void commit();

  // Appends the next row of `larger` at half size, if its two rows are ready.
  bool halve_from(const LightRows& larger, Simd level);

 private:
  Size size_;
  int ready_ = 0;
  Sides sides_ = kBoth;
  std::array<RowRing, kPlanes> planes_;
};

// Code values to linear light, for pictures of one format.
class Linearizer {
 public:
  virtual ~Linearizer() = default;
  // Before a picture that is not read from its top.
  virtual void forget() = 0;
  virtual void convert(const Picture& picture, int y, const std::array<float*, 3>& rgb) = 0;
};
std::unique_ptr<Linearizer> make_linearizer(Simd level, const Format& format);
// One that stops at R'G'B', not yet clamped. It also takes narrower parts of such pictures, and several in
// turn.
std::unique_ptr<Linearizer> make_signal_decoder(Simd level, const Format& format);

}  // namespace vq
