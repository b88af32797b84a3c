#include "kernels/prepare/sample_rows.h"

#include <algorithm>

#include "kernels/prepare/unpack.h"

namespace vq {

SampleRows::SampleRows(Simd level, const Format& format, bool all_planes, bool needs_luma)
    : level_(level),
      format_(format),
      planes_(all_planes || format.family == Family::rgb ? format.planes() : 1),
      mixes_luma_(needs_luma && format.family == Family::rgb) {}

void SampleRows::use_ring(int side, int plane) {
  rings_[side][plane].resize(ring_stride() * kRing);
  sources_[side][plane] = {rings_[side][plane].data(), ring_stride(), kRing - 1};
}

uint8_t* SampleRows::ring_row(int side, int plane, int y) {
  return rings_[side][plane].data() + (y % kRing) * ring_stride();
}

void SampleRows::start(const PicturePair& pair) {
  pair_ = pair;
  ready_ = {};
  for (int side = 0; side < 2; ++side) {
    for (int p = 0; p < planes_; ++p) {
      const Plane& plane = pair[side].planes[p];
      if (pair[side].format.depth == format_.depth && is_plain(plane, format_.bytes())) {
        sources_[side][p] = {plane.data, plane.stride, ~0};
      } else {
        use_ring(side, p);
      }
    }
    if (mixes_luma_) use_ring(side, luma());
  }
}

bool SampleRows::advance() {
  const int first = ready_[0];
  if (first == format_.size.height) return false;
  const int end = std::min(first + kBand, format_.size.height);
  const std::array<int, 3> from = ready_;
  ready_[0] = end;
  ready_[1] = ready_[2] = (end + format_.sub_y) >> format_.sub_y;

  for (int side = 0; side < 2; ++side) {
    const int deepen = format_.depth - pair_[side].format.depth;
    // Row by row, so that a packed row is fetched once for all its components and its luma.
    for (int i = 0; i < end - first; ++i) {
      for (int p = 0; p < planes_; ++p) {
        const int y = from[p] + i;
        if (sources_[side][p].wrap == ~0 || y >= ready_[p]) continue;
        unpack_row(level_, pair_[side].planes[p], y, size(p).width, deepen, format_.bytes(),
                   ring_row(side, p, y));
      }
      if (!mixes_luma_) continue;
      const int y = first + i;
      luma_row(level_, {row<uint8_t>(side, 0, y), row<uint8_t>(side, 1, y), row<uint8_t>(side, 2, y)},
               format_.size.width, format_.bytes(), ring_row(side, luma(), y));
    }
  }
  return true;
}

}  // namespace vq
