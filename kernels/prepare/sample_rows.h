// The rows that the sample metrics read: both pictures as plain planes of one depth.
#pragma once

#include "kernels/picture/picture.h"
#include "kernels/simd/level.h"

namespace vq {

// Planes that are already plain are read in place. The others are unpacked a band at a time, once
// for all metrics, into a ring that stays in cache.
class SampleRows {
 public:
  static constexpr int kBand = 32;

  // `format` is what both pictures have in common, at the greater depth.
  SampleRows(Simd level, const Format& format, bool all_planes, bool needs_luma);

  void start(const PicturePair& pair);
  // Makes the next band readable, keeping a band of rows before it. False after the last.
  bool advance();

  const Format& format() const { return format_; }
  // The index of luma among the planes.
  int luma() const { return format_.family == Family::rgb ? 3 : 0; }
  Size size(int plane) const { return format_.plane_size(plane % 3); }
  int ready(int plane) const { return ready_[plane % 3]; }

  ptrdiff_t stride(int side, int plane) const { return sources_[side][plane].stride; }

  template <class T>
  const T* row(int side, int plane, int y) const {
    const Source& source = sources_[side][plane];
    return reinterpret_cast<const T*>(source.data + (y & source.wrap) * source.stride);
  }

 private:
  static constexpr int kRing = 2 * kBand;
  struct Source {
    const uint8_t* data = nullptr;
    ptrdiff_t stride = 0;
    int wrap = 0;
  };

  ptrdiff_t ring_stride() const {
    return round_up(format_.size.width * format_.bytes(), kAlignment) | kAlignment;
  }
  void use_ring(int side, int plane);
  uint8_t* ring_row(int side, int plane, int y);

  Simd level_;
  Format format_;
  int planes_;
  bool mixes_luma_;
  PicturePair pair_;
  std::array<int, 3> ready_{};
  std::array<std::array<Source, 4>, 2> sources_;
  std::array<std::array<AlignedVector<uint8_t>, 4>, 2> rings_;
};

}  // namespace vq
